// A centred equation with a number gets a margin on both sides, which a phone cannot spare.
if (window.MathJax && matchMedia("(max-width: 540px)").matches) {
  window.MathJax.chtml = { displayAlign: "left", scale: 0.9 };
}
