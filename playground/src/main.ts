/** Wires the page together. One worker checks the text and another runs it, so a long run never holds up typing. */

import { Compiler, coalesced, Stopped } from "./compiler";
import { button, byId, copy, element } from "./dom";
import { Editor, problemText } from "./editor";
import { type Place, readLink, VIEWS, writeLink } from "./link";
import { notice, rendered } from "./outputs";
import type { Content, Definition, Output, Problem, Program, View } from "./protocol";
import { Tour } from "./tour";

declare const CONTENT: Content; // put in by the build

const TYPING_PAUSE_MS = 40;
const PATIENCE_MS = 2500; // with a run that nobody wants any more; a new worker takes about as long to start
const FIRST_ANSWER_MS = 300;
const content = CONTENT;

const page = {
  examples: byId("examples", HTMLSelectElement),
  dialect: byId("dialect", HTMLSelectElement),
  entry: byId("entry", HTMLSelectElement),
  size: byId("size", HTMLInputElement),
  sizeField: byId("size-field", HTMLElement),
  problems: byId("problems", HTMLElement),
  cursor: byId("cursor", HTMLElement),
  output: byId("output", HTMLElement),
  running: byId("running", HTMLElement),
  loading: byId("loading", HTMLElement),
  progress: byId("progress", HTMLProgressElement),
  stage: byId("stage", HTMLElement),
};

let view: View = "circuit";
let wantedEntry = "main";
let checked: { program: Program; problems: Problem[]; definitions: Definition[] } | null = null;
let revision = 0; // of all that the output depends on
let runningRevision: number | null = null;
let pause: number | undefined;

const runner = new Compiler((fraction, stage) => {
  page.progress.value = fraction;
  page.stage.textContent = `${stage}…`;
});
const checker = new Compiler();
let isCheckerUp = false;
const editor = new Editor(byId("editor", HTMLElement), {
  compiler: checker,
  program,
  onEdit,
  onMove: () => describeCursor(),
});
const tour = new Tour(content.lessons, {
  open(lesson, text) {
    open({ text, dialect: content.lessons[lesson]?.dialect ?? "qlc", entry: "main", view: "tests", lesson });
  },
  replace: (text) => editor.replace(text),
  leave: () => openExample(0),
});

function program(): Program {
  return { text: editor.text, dialect: page.dialect.value === "qml" ? "qml" : "qlc" };
}

function isCurrent(other: Program): boolean {
  return other.text === editor.text && other.dialect === page.dialect.value;
}

function save(): void {
  writeLink({ ...program(), entry: wantedEntry, view, lesson: tour.current });
}

function open(place: Place): void {
  editor.open(place.text);
  page.dialect.value = place.dialect;
  page.cursor.replaceChildren();
  wantedEntry = place.entry;
  tour.enter(place.lesson);
  checked = null;
  choose(place.view);
  check();
}

function openExample(index: number): void {
  const example = content.examples[index];
  if (example) open({ ...example, entry: "main", view: view === "tests" ? "circuit" : view, lesson: null });
}

function onEdit(): void {
  invalidate();
  tour.remember(editor.text);
  clearTimeout(pause);
  pause = window.setTimeout(() => {
    save();
    check();
  }, TYPING_PAUSE_MS);
}

function invalidate(): void {
  revision += 1;
  page.output.ariaBusy = "true";
}

function choose(chosen: View): void {
  view = chosen;
  for (const each of VIEWS) {
    const tab = byId(`tab-${each}`, HTMLButtonElement);
    tab.ariaSelected = String(each === view);
    tab.tabIndex = each === view ? 0 : -1;
  }
  page.output.setAttribute("aria-labelledby", `tab-${view}`);
  refresh();
}

function refresh(): void {
  invalidate();
  save();
  run();
}

function display(...children: HTMLElement[]): void {
  page.output.replaceChildren(...children);
  page.output.ariaBusy = "false";
}

function displayFailure(error: unknown): void {
  const text = error instanceof Stopped ? "Stopped." : `qmlc could not go on in this browser. ${error}`;
  const again = button("Run again", () => check());
  display(notice(text), element("div", "buttons", again));
}

const check = coalesced(async () => {
  const asked = program();
  try {
    const answer = await (isCheckerUp ? checker : runner).ask("check", asked);
    if (!isCurrent(asked)) return;
    checked = { program: asked, ...answer };
    showProblems(answer.problems);
    showDefinitions(answer.definitions);
    invalidate();
    run();
  } catch (error) {
    displayFailure(error);
  } finally {
    page.loading.hidden = true;
  }
});

const run = coalesced(async () => {
  if (!checked || !isCurrent(checked.program)) return;
  const { problems, definitions } = checked;
  const errors = problems.filter(({ severity }) => severity === "error");
  if (errors.length) {
    tour.mark([]);
    const hasOnlyHoles = errors.every(({ kind }) => kind === "hole");
    return display(notice(hasOnlyHoles ? "Replace each `?` with a term." : "Mend the errors under the program first."));
  }
  if (!definitions.length && view !== "tests") return display(notice("Write a definition, as in `main = H (new 0)`."));
  const entry = { ...checked.program, entry: page.entry.value, size: page.sizeField.hidden ? null : registerSize() };
  runningRevision = revision;
  try {
    const output = await runner.ask("show", { ...entry, view });
    if (runningRevision !== revision) return;
    display(...rendered(output, entry.entry));
    showProblems([...problems, ...(output.kind === "refused" ? output.problems : [])]);
    if (tour.current !== null) mark(view === "tests" ? output : await runner.ask("show", { ...entry, view: "tests" }));
  } catch (error) {
    if (runningRevision === revision) displayFailure(error);
  } finally {
    runningRevision = null;
    page.running.hidden = true;
  }
});

const describeCursor = coalesced(async () => {
  const found = await editor.describeCursor().catch(() => null);
  page.cursor.textContent = found?.signature ?? "";
});

function mark(output: Output): void {
  if (runningRevision === revision) tour.mark(output.kind === "tests" ? output.results : []);
}

function registerSize(): number {
  return page.size.validity.valid && page.size.value ? page.size.valueAsNumber : 3;
}

function showProblems(problems: Problem[]): void {
  editor.show(problems);
  const rows = problems.map((problem) => {
    const place = button(`line ${editor.lineOf(problem.from)}`, () => editor.select(problem.from, problem.to));
    const severity = problem.kind === "hole" ? "hole" : problem.severity;
    return element("li", severity, place, problemText(problem));
  });
  page.problems.replaceChildren(...rows);
}

function showDefinitions(definitions: Definition[]): void {
  const named = (wanted: string) => definitions.find(({ name }) => name === wanted);
  const chosen = named(wantedEntry) ?? named("main") ?? definitions.at(-1);
  const label = ({ name, type }: Definition) => (type ? `${name} : ${type}` : name);
  page.entry.replaceChildren(...definitions.map((each) => new Option(label(each), each.name, false, each === chosen)));
  page.sizeField.hidden = !/list qbit.*->/.test(chosen?.type ?? "");
}

function watchRunner(): void {
  page.running.hidden = runner.busyFor < 400;
  if (runningRevision !== null && runningRevision !== revision && runner.busyFor > PATIENCE_MS) runner.stop();
}

function onTabKey(event: KeyboardEvent): void {
  const at = VIEWS.indexOf(view);
  const target = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  const next = target === undefined ? undefined : VIEWS.at(target % VIEWS.length);
  if (!next) return;
  event.preventDefault();
  choose(next);
  byId(`tab-${next}`, HTMLButtonElement).focus();
}

async function format(): Promise<void> {
  const asked = program();
  const formatted = await checker.ask("format", asked);
  if (formatted !== null && formatted !== asked.text && isCurrent(asked)) editor.replace(formatted);
}

function followLink(): void {
  const place = readLink();
  if (place) open(place);
  else openExample(0);
}

function onClick(id: string, action: (self: HTMLButtonElement) => void): void {
  const target = byId(id, HTMLButtonElement);
  target.addEventListener("click", () => action(target));
}

page.examples.append(...content.examples.map(({ title }, index) => new Option(title, String(index))));
page.examples.addEventListener("change", () => {
  history.pushState(null, "", location.href); // so that Back gives what was in the editor
  openExample(Number(page.examples.value));
  page.examples.value = "";
});
page.dialect.addEventListener("change", onEdit);
page.size.addEventListener("input", refresh);
page.entry.addEventListener("change", () => {
  wantedEntry = page.entry.value;
  showDefinitions(checked?.definitions ?? []);
  refresh();
});
for (const each of VIEWS) onClick(`tab-${each}`, () => choose(each));
byId("tabs", HTMLElement).addEventListener("keydown", onTabKey);
onClick("tour", () => {
  history.pushState(null, "", location.href);
  tour.resume();
});
onClick("format", format);
onClick("stop", () => runner.stop());
onClick("share", (self) => {
  save();
  copy(location.href, self);
});
window.addEventListener("hashchange", followLink);
setInterval(watchRunner, 200);
followLink();

// Two workers that start together are each slower, so the runner gives the first answers alone.
await runner.start().catch(() => {}); // the first check reports a failure
await new Promise((resolve) => setTimeout(resolve, FIRST_ANSWER_MS));
await checker.start();
isCheckerUp = true;
