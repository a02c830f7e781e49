"""The course in a browser. `build` has JupyterLite write the site; `runtime` is its Python."""
