function render({ model, el }) {
  const input = document.createElement("input");
  input.type = "file";
  input.addEventListener("change", async () => {
    const [file] = input.files;
    if (!file) return;
    const content = file.size <= model.get("largest") ? [await file.arrayBuffer()] : [];
    model.send({ name: file.name, size: file.size }, undefined, content);
    input.value = ""; // so that the same file can be chosen again once it has been edited
  });

  const button = document.createElement("button");
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.width = "calc(100% - 4px)";
  button.textContent = `${model.get("description")}…`;
  button.addEventListener("click", () => input.click());
  el.appendChild(button);
}

export default { render };
