// Zooming and panning, by buttons, by dragging, and by the wheel with Ctrl, which is also what a touchpad's pinch sends.

import { html } from "../dom.js";

const MAX_SCALE = 32;
const BUTTON_FACTOR = 1.6;
const WHEEL_PIXELS_PER_DOUBLING = 200;

export class Viewport {
  scale = 1;
  /** The top left corner of what is seen, as shares of the whole drawing. */
  #corner = { x: 0, y: 0 };
  #isDrawDue = false;
  #canvas;
  #draw;

  /**
   * @param {HTMLElement} canvas
   * @param {() => void} draw
   */
  constructor(canvas, draw) {
    this.#canvas = canvas;
    this.#draw = draw;
    /** @type {(label: string, text: string, factor: number) => HTMLElement} */
    const button = (label, text, factor) =>
      html("button", { class: "chip", "aria-label": label, onclick: () => this.#zoom(factor, 0.5, 0.5) }, text);
    this.buttons = [
      button("Zoom in", "+", BUTTON_FACTOR),
      button("Zoom out", "−", 1 / BUTTON_FACTOR),
      button("Show all", "All", 0),
    ];
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const { left, top, width, height } = canvas.getBoundingClientRect();
      const factor = 2 ** (-event.deltaY / WHEEL_PIXELS_PER_DOUBLING);
      this.#zoom(factor, (event.clientX - left) / width, (event.clientY - top) / height);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || this.scale === 1) return;
      canvas.setPointerCapture(event.pointerId);
      this.#pan(
        -event.movementX / canvas.clientWidth / this.scale,
        -event.movementY / canvas.clientHeight / this.scale,
      );
    });
  }

  /** Shows the whole drawing. */
  reset() {
    this.#zoom(0, 0, 0);
  }

  /** @param {{x: number, y: number}} place as shares of the whole drawing */
  project({ x, y }) {
    return { x: (x - this.#corner.x) * this.scale, y: (y - this.#corner.y) * this.scale };
  }

  /**
   * Keeps the point at `x` and `y`, as shares of the canvas, where it is.
   * @param {number} factor
   * @param {number} x
   * @param {number} y
   */
  #zoom(factor, x, y) {
    const scale = Math.min(MAX_SCALE, Math.max(1, this.scale * factor));
    const shrinkage = 1 / this.scale - 1 / scale;
    this.scale = scale;
    this.#canvas.classList.toggle("zoomed", scale > 1);
    this.#pan(x * shrinkage, y * shrinkage);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #pan(x, y) {
    const inside = (/** @type {number} */ share) => Math.min(1 - 1 / this.scale, Math.max(0, share));
    this.#corner = { x: inside(this.#corner.x + x), y: inside(this.#corner.y + y) };
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      this.#draw();
    });
  }
}
