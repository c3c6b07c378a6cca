// Turns the sources that Python sends into modules, once for each tab. See mount.js for the other half.

const RELATIVE_IMPORT = /(from )"(\.[^"]+)"/g;

function moduleAddress(path, sources, made) {
  if (!made.has(path)) {
    const linked = sources[path].replace(RELATIVE_IMPORT, (_, from, relative) => {
      const imported = new URL(relative, `file:///${path}`).pathname.slice(1);
      return `${from}"${moduleAddress(imported, sources, made)}"`;
    });
    const text = `${linked}\n//# sourceURL=woe/${path}`;
    made.set(path, URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
  }
  return made.get(path);
}

export default function ({ data }) {
  globalThis.woeViews ??= Promise.withResolvers();
  if (document.getElementById("woe-styles")) return;
  const sources = JSON.parse(new TextDecoder().decode(data));
  const style = document.createElement("style");
  style.id = "woe-styles";
  style.textContent = Object.keys(sources)
    .filter((path) => path.endsWith(".css"))
    .map((path) => sources[path])
    .join("\n");
  document.head.append(style);
  globalThis.woeViews.resolve(import(moduleAddress("main.js", sources, new Map())));
}
