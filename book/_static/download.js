// A browser shows a linked notebook as text if the site is on disk, and lets no script read it.
// So the build wraps each download in a script of its own, which calls this function.
function saveFile(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("a.btn-download-source-button[href$='.ipynb'], a.handout");
  if (button) {
    event.preventDefault();
    document.head.appendChild(document.createElement("script")).src = `${button.href}.js`;
  }
});
