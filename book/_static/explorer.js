// Show the precomputed frame that matches an explorer's sliders.
document.addEventListener("DOMContentLoaded", () => {
  for (const explorer of document.querySelectorAll(".explorer")) {
    const { sliders, frames } = JSON.parse(explorer.querySelector("script").textContent);
    const image = explorer.querySelector("img");
    const update = () => {
      let frame = 0;
      explorer.querySelectorAll("input").forEach((input, i) => {
        const labels = sliders[i][1];
        frame = frame * labels.length + input.valueAsNumber;
        input.setAttribute("aria-valuetext", labels[input.value]);
        input.nextElementSibling.textContent = labels[input.value];
      });
      image.src = `data:image/png;base64,${frames[frame]}`;
    };
    explorer.addEventListener("input", update);
    // Going back to a page restores its sliders without an input event.
    window.addEventListener("pageshow", update);
    update();
  }
});
