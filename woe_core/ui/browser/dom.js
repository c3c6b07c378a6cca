// Describing elements, and changing the page to match. Text only ever becomes text nodes, never markup.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const NOT_ATTRIBUTES = new Set(["key", "after"]);

/**
 * Describe an element. `tag` may carry classes, as in "td.figure". Among `props`, "on…" are listeners, `key` tells
 * siblings apart, and `after` is called with the element once the page has changed. Empty children are skipped.
 */
export function h(tag, props, ...children) {
  const [name, ...classes] = tag.split(".");
  const all = [...classes, props?.class].filter(Boolean).join(" ");
  return {
    name,
    props: all ? { ...props, class: all } : (props ?? {}),
    children: children.flat(3).filter((child) => child || child === 0),
  };
}

/** A Material Symbol, from the font that Streamlit serves. */
export function icon(name) {
  return h("span.woe-icon", { "data-icon": name, "aria-hidden": "true" });
}

/** Make `parent` hold the described children, keeping the elements that it can. */
export function render(parent, children) {
  const hooks = [];
  patchChildren(parent, children.filter(Boolean), hooks);
  for (const hook of hooks) hook();
}

function identities(children) {
  const seen = new Map();
  return children.map((child) => {
    const kind = child.name ? `${child.name} ${child.props.key ?? child.props.class?.split(" ")[0]}` : "";
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return `${kind} ${seen.get(kind)}`;
  });
}

function patchChildren(parent, children, hooks) {
  const ids = identities(children);
  const wanted = new Set(ids);
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    if (wanted.has(node.identity)) kept.set(node.identity, node);
    else node.remove();
  }
  let next = parent.firstChild;
  children.forEach((child, place) => {
    const node = kept.get(ids[place]) ?? create(parent, child);
    node.identity = ids[place];
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (child.name) patchElement(node, child, hooks);
    else if (node.data !== String(child)) node.data = child;
  });
}

function create(parent, child) {
  if (!child.name) return document.createTextNode("");
  const isSvg = child.name === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.name) : document.createElement(child.name);
}

function patchElement(element, { props, children }, hooks) {
  const before = element.props ?? {};
  element.props = props;
  for (const name of Object.keys({ ...before, ...props })) {
    if (props[name] !== before[name]) setProp(element, name, props[name]);
  }
  patchChildren(element, children, hooks);
  // Last, since a list needs its options and a slider its limits. What is being typed is left alone.
  if ("value" in props && !element.isEdited && element.value !== String(props.value)) {
    element.value = props.value;
  }
  if ("checked" in props) element.checked = props.checked;
  if (props.after) hooks.push(() => props.after(element));
}

function setProp(element, name, value) {
  if (PROPERTIES.has(name) || NOT_ATTRIBUTES.has(name)) return;
  if (name.startsWith("on")) element[name] = value || null;
  else if (value === undefined || value === null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}
