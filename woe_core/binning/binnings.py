"""This module holds a list of binnings that can also be read by name."""

from typing import Any, SupportsIndex, overload

from woe_core.binning.binning import Binning
from woe_core.errors import WoeError
from woe_core.wording import listed


class Binnings(list[Binning]):
    """This is a list of binnings in which a predictor's name serves as a position too.

    A name can be used to read, to replace and to delete, and with `in`.
    """

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Binning: ...

    @overload
    def __getitem__(self, key: slice) -> "Binnings": ...

    def __getitem__(self, key: Any) -> Any:
        selected: Any = super().__getitem__(self._position(key))
        return Binnings(selected) if isinstance(key, slice) else selected

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(key, str) and getattr(value, "predictor", None) != key:
            raise WoeError(f"Only a Binning of {key!r} can take that place, not {value!r}.")
        super().__setitem__(self._position(key), value)

    def __delitem__(self, key: Any) -> None:
        super().__delitem__(self._position(key))

    def __contains__(self, item: object) -> bool:
        return item in self._names if isinstance(item, str) else super().__contains__(item)

    @property
    def _names(self) -> list[str]:
        return [binning.predictor for binning in self]

    def _position(self, key: Any) -> Any:
        """Return the position of the predictor that `key` names. An index or a slice is returned as it is."""
        if not isinstance(key, str):
            return key
        if key not in self._names:
            raise WoeError(f"There are no bins of {key!r}. These are of {listed(self._names, 20)}.")
        return self._names.index(key)
