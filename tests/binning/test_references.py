import json

import pytest

import woe_core as woe
from woe_core.binning.references import cell_references, find_bin, find_cells


def as_sent(binning, number):
    references = cell_references(binning.cells)
    return json.loads(json.dumps([references[cell] for cell in binning.members[number - 1]]))


@pytest.mark.parametrize("name", ["income", "purpose"])
def test_a_bin_is_found_after_others_were_merged(loans, name):
    seen = woe.collapse(loans, name).at(1)
    later = seen.merge(1, 2)
    assert later.labels[find_bin(later, as_sent(seen, 4)) - 1] == seen.labels[3]
    assert find_bin(later, as_sent(seen, 2)) == find_bin(later, as_sent(seen, 1)) == 1


@pytest.mark.parametrize("name", ["income", "purpose"])
def test_a_bin_that_has_been_split_since_is_refused(loans, name):
    apart = woe.collapse(loans, name).at(1)
    with pytest.raises(woe.WoeError, match="changed before this edit arrived"):
        find_bin(apart, as_sent(apart.merge(1, 2), 1))


def test_a_level_is_never_taken_for_another_kind_of_cell(loans):
    binning = woe.collapse(loans, "purpose").at(1)
    assert find_cells(binning, [["missing"]]) == [binning.cells.missing]
    for stranger in (["level", "missing"], ["range", 0, 1], ["special", binning.labels[0]]):
        with pytest.raises(woe.WoeError):
            find_cells(binning, [stranger])
