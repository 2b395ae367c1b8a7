/** The exercises: their text above the editor, and what the reader has written and solved so far. */

import { button, byId, element, prose } from "./dom";
import type { Lesson, TestResult } from "./protocol";

interface Host {
  open(lesson: number, text: string): void;
  replace(text: string): void;
  leave(): void;
}

/** Falls back on memory where the browser refuses storage. */
class Notes {
  private readonly memory = new Map<string, string>();

  get(key: string): string | null {
    try {
      return this.memory.get(key) ?? localStorage.getItem(`qmlc ${key}`);
    } catch {
      return null;
    }
  }

  set(key: string, value: string): void {
    this.memory.set(key, value);
    try {
      localStorage.setItem(`qmlc ${key}`, value);
    } catch {}
  }
}

export class Tour {
  current: number | null = null;
  private passes = false;
  private readonly notes = new Notes();
  private readonly panel = byId("lesson", HTMLElement);

  constructor(
    readonly lessons: Lesson[],
    private readonly host: Host,
  ) {}

  /** Goes to the first exercise that is not solved yet. */
  resume(): void {
    const unsolved = this.lessons.findIndex((lesson) => !this.isSolved(lesson));
    this.go(Math.max(unsolved, 0));
  }

  enter(index: number | null): void {
    this.current = index !== null && this.lessons[index] ? index : null;
    this.passes = false;
    this.render();
  }

  remember(text: string): void {
    if (this.lesson) this.notes.set(`draft ${this.lesson.title}`, text);
  }

  /** An exercise is solved when all the tests that it came with pass. */
  mark(results: TestResult[]): void {
    const lesson = this.lesson;
    if (!lesson) return;
    const passes = lesson.tests.every((title) => results.some((result) => result.title === title && result.passed));
    if (passes) this.notes.set(`solved ${lesson.title}`, "yes");
    if (passes === this.passes) return;
    this.passes = passes;
    this.render();
  }

  private get lesson(): Lesson | undefined {
    return this.current === null ? undefined : this.lessons[this.current];
  }

  private isSolved(lesson: Lesson): boolean {
    return this.notes.get(`solved ${lesson.title}`) !== null;
  }

  private go(index: number): void {
    const lesson = this.lessons[index];
    if (!lesson) return;
    this.host.open(index, this.notes.get(`draft ${lesson.title}`) ?? lesson.text);
    this.panel.focus();
  }

  private render(): void {
    const { lesson, current } = this;
    this.panel.hidden = !lesson;
    if (!lesson || current === null) return;
    const hadFocus = this.panel.contains(document.activeElement);
    const isLast = current === this.lessons.length - 1;
    const onward = isLast ? button("Finish", () => this.host.leave()) : button("Next", () => this.go(current + 1));
    onward.classList.toggle("primary", this.passes);
    const isFinished = this.lessons.every((each) => this.isSolved(each));
    const praise = isFinished ? "Solved. You have finished the tour." : "Solved.";
    const verdict = element("strong", "solved", this.passes ? praise : "");
    const restart = button("Start again", () => this.host.replace(lesson.text));
    const solution = button("Show a solution", () => this.host.replace(lesson.solution));
    this.panel.replaceChildren(
      element("header", "", element("h2", "", lesson.title), this.steps()),
      ...lesson.paragraphs.map((text) => element("p", "", ...prose(text))),
      element("div", "buttons", restart, solution, onward, verdict),
    );
    if (hadFocus) this.panel.focus();
  }

  private steps(): HTMLElement {
    const steps = this.lessons.map((lesson, index) => {
      const step = button(String(index + 1), () => this.go(index));
      step.title = step.ariaLabel = `${index + 1}. ${lesson.title}${this.isSolved(lesson) ? ", solved" : ""}`;
      step.classList.toggle("done", this.isSolved(lesson));
      if (index === this.current) step.ariaCurrent = "step";
      return step;
    });
    return element("nav", "steps", ...steps);
  }
}
