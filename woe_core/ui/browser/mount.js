// Streamlit calls this whenever a view's data changes, perhaps before loader.js has run.

export default function ({ data, parentElement, setStateValue }) {
  globalThis.woeViews ??= Promise.withResolvers();
  const loaded = globalThis.woeViews.promise;
  loaded.then((main) => main.show(parentElement, data, setStateValue));
  return () => loaded.then((main) => main.forgetRemoved());
}
