// @ts-check
// A note plays the take from just before it, and a cursor follows the take through the rolls.

const LEAD_IN_S = 0.3;
const take = document.querySelector("audio");
const rolls = [...document.querySelectorAll("svg")];

/** @param {Event} event */
function playFromNote(event) {
  const note = event.target instanceof Element && event.target.closest("[data-onset]");
  if (note && take) {
    take.currentTime = Math.max(Number(note.getAttribute("data-onset")) - LEAD_IN_S, 0);
    take.play();
  }
}

function moveCursor() {
  const now = take?.currentTime ?? 0;
  for (const roll of rolls) {
    const { start, end, left, scale } = roll.dataset;
    const cursor = /** @type {SVGElement} */ (roll.lastElementChild);
    const isHere = Number(start) <= now && now < Number(end);
    if (isHere && cursor.style.visibility !== "visible") {
      roll.scrollIntoView({ block: "center", behavior: "smooth" });
    }
    cursor.style.visibility = isHere ? "visible" : "hidden";
    const x = Number(left) + (now - Number(start)) * Number(scale);
    cursor.setAttribute("transform", `translate(${isHere ? x : 0})`);
  }
  if (take && !take.paused) requestAnimationFrame(moveCursor);
}

document.addEventListener("click", playFromNote);
document.addEventListener("keydown", (event) => event.key === "Enter" && playFromNote(event));
take?.addEventListener("play", moveCursor);
