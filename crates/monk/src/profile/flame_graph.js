const details = document.getElementById("details");
const boxes = [...document.querySelectorAll(".box")].map(element => {
  const [x, y, width] = ["x", "y", "width"].map(name => parseFloat(element.getAttribute(name)));
  const [label, share] = element.lastChild.childNodes;
  return { element, x, y, width, label, share, characters: [...label.data] };
});
const hint = document.querySelector(".hint");
const characterWidth = hint.getComputedTextLength() / hint.textContent.length;

function fitLabels() {
  const whole = document.getElementById("boxes").width.baseVal.value;
  for (const { element, label, share, characters } of boxes) {
    const room = Math.floor((whole * parseFloat(element.getAttribute("width")) / 100 - 7) / characterWidth);
    const shortened = room < 3 ? "" : characters.slice(0, room - 1).join("") + "\u2026";
    label.data = characters.length <= room ? characters.join("") : shortened;
    share.style.display = characters.length + 2 + share.textContent.length <= room ? "" : "none";
  }
}

// Makes one box as wide as the picture. What it calls grows with it, and its callers stay below it.
function zoom(chosen) {
  const covers = (outer, inner) => Math.abs(inner.x + inner.width / 2 - outer.x - outer.width / 2) < outer.width / 2;
  for (const box of boxes) {
    const isCallee = box.y < chosen.y;
    const isShown = isCallee ? covers(chosen, box) : covers(box, chosen);
    box.element.style.display = isShown ? "" : "none";
    box.element.setAttribute("x", (isCallee ? 100 * (box.x - chosen.x) / chosen.width : 0) + "%");
    box.element.setAttribute("width", (isCallee ? 100 * box.width / chosen.width : 100) + "%");
  }
  fitLabels();
}

for (const box of boxes) {
  box.element.addEventListener("click", () => zoom(box));
  box.element.addEventListener("mouseenter", () => details.textContent = box.element.firstChild.textContent);
  box.element.addEventListener("mouseleave", () => details.textContent = "");
}
window.addEventListener("resize", fitLabels);
fitLabels();
