// Writes down what the analyst does, from the events and the screen alone. It shares no code with the app.
{
  window.gestures = [];
  const named = (label) => document.querySelector(`[aria-label="${label}"]`);
  const cuts = () => named("Cuts")?.value.split(",").filter(Boolean).map(Number);
  const iteration = () => Number(named("Iteration")?.value);
  const note = (kind, more) => gestures.push({ kind, predictor: named("Predictor")?.value, ...more });
  const levels = (row) => row.cells[1].textContent.split(", ");
  let before = {};

  addEventListener("pointerdown", ({ target }) => {
    const row = target.closest("tr");
    before = { cuts: cuts(), predictor: named("Predictor")?.value };
    if (!target.closest("[aria-label^='Merge bins']")) return;
    before.place = row.sectionRowIndex;
    before.levels = [levels(row.previousElementSibling), levels(row)];
  }, true);

  addEventListener("click", (event) => {
    const button = event.composedPath().find((element) => element.localName === "button");
    const text = button?.ariaLabel ?? button?.textContent ?? "";
    if (event.composedPath().some((element) => element.ariaLabel?.endsWith("by iteration"))) {
      note("pick", { iteration: iteration() });
    } else if (text.startsWith("Merge bins")) note("merge", before);
    else if (text.startsWith("Accept")) note("accept");
    else if (["Undo", "Redo"].includes(text)) note(text.toLowerCase());
  });

  addEventListener("input", ({ target }) => {
    if (target.ariaLabel === "Note: why these bins") note("note", { value: target.value });
    if (target.ariaLabel?.startsWith("Keep of ")) {
      note("keep", { predictor: target.ariaLabel.replace("Keep of ", ""), value: target.checked });
    }
    if (target.ariaLabel === "Role of spare") note("role", { value: target.value });
    if (target.ariaLabel === "Alpha") note("alpha", { value: Number(target.value) });
  }, true);

  // This one runs before the app's, which are added later.
  addEventListener("keydown", () => (before = { iteration: iteration() }), true);

  window.afterTheApp = () => addEventListener("keydown", ({ key, ctrlKey }) => {
    const hasUndo = [...document.querySelectorAll("button")].some((button) => button.textContent === "Undo");
    if (ctrlKey && hasUndo && "zy".includes(key)) note(key === "z" ? "undo" : "redo");
    if (!named("Iteration")) return;
    if (key === "a") note("accept");
    if (key === "s") note("pick", { iteration: iteration() });
    if (key.startsWith("Arrow") && iteration() !== before.iteration) note("pick", { iteration: iteration() });
  }, true);
}
