// The slider and the button that play the elimination.

const PLAY = { slowest: 700, fastest: 60, whole: 30000 }; // milliseconds for a step, and for all

function describeStep({ tree, step, activeVertex, neighbours }) {
  const progress = `Step ${showCount(step)} of ${showCount(tree.order.length)}: `;
  if (!step) return [progress, "nothing is eliminated yet"];
  const effect = activeVertex === null
    ? `done, with ${counted(tree.fillCount, "fill edge")} in all`
    : `${counted(neighbours.size, "neighbour")}, ${counted(tree.fill[step - 1].length, "fill edge")}`;
  return [progress, htmlLabel(tree.order[step - 1]), ` goes; ${effect}`];
}

class Player {
  constructor(button, slider, caption) {
    Object.assign(this, { button, timer: null, steps: names.length });
    slider.max = this.steps;
    button.onclick = () => (this.timer === null ? this.play() : this.pause());
    slider.oninput = () => {
      this.pause();
      update({ step: slider.valueAsNumber });
    };
    watch(["step", "tree"], () => {
      slider.value = state.step;
      caption.replaceChildren(...describeStep(state));
      slider.setAttribute("aria-valuetext", caption.textContent);
    });
  }

  play() {
    const advance = () => {
      update({ step: state.step < this.steps ? state.step + 1 : 0 });
      if (state.step === this.steps) this.pause();
    };
    this.timer = setInterval(advance, clamp(PLAY.whole / this.steps, PLAY.fastest, PLAY.slowest));
    this.button.textContent = "Pause";
    advance();
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
  }
}
