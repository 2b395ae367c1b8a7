/** The text editor, with problems in place, types on hover and completion. */

import { autocompletion, type CompletionContext, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import type { Compiler } from "./compiler";
import { element, prose } from "./dom";
import { language } from "./language";
import type { Description, Problem, Program } from "./protocol";

const HARD_TO_TYPE = ["if°", "match°", "data°"].map((label) => ({ label, detail: "quantum" }));

const markUses = StateEffect.define<Description["uses"]>();
const markedUses = StateField.define({
  create: () => Decoration.none,
  update(marks, change) {
    const uses = change.effects.find((effect) => effect.is(markUses))?.value;
    if (!uses) return change.docChanged ? Decoration.none : marks;
    const mark = Decoration.mark({ class: "used-up" });
    return Decoration.set(
      uses.map(({ from, to }) => mark.range(from, to)),
      true,
    );
  },
  provide: (field) => EditorView.decorations.from(field),
});

interface Host {
  compiler: Compiler;
  program(): Program;
  onEdit(): void;
  onMove(): void;
}

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(
    parent: HTMLElement,
    private readonly host: Host,
  ) {
    this.extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      bracketMatching(),
      closeBrackets(),
      language,
      markedUses,
      autocompletion({ override: [(context) => this.complete(context)], icons: false, activateOnTypingDelay: 250 }),
      hoverTooltip((_, offset) => this.tooltip(offset), { hideOnChange: true }),
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) host.onEdit();
        if (update.selectionSet) host.onMove();
      }),
    ];
    this.view = new EditorView({ parent, extensions: this.extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Another program, with a history of its own. */
  open(text: string): void {
    this.view.setState(EditorState.create({ doc: text, extensions: this.extensions }));
  }

  /** An edit that can be undone. */
  replace(text: string): void {
    const { doc, selection } = this.view.state;
    const anchor = Math.min(selection.main.head, text.length);
    this.view.dispatch({ changes: { from: 0, to: doc.length, insert: text }, selection: { anchor } });
  }

  select(from: number, to: number): void {
    const { length } = this.view.state.doc;
    const selection = { anchor: Math.min(from, length), head: Math.min(to, length) };
    this.view.dispatch({ selection, scrollIntoView: true });
    this.view.focus();
  }

  lineOf(offset: number): number {
    return this.view.state.doc.lineAt(offset).number;
  }

  show(problems: Problem[]): void {
    this.view.dispatch(setDiagnostics(this.view.state, problems.map(diagnostic)));
  }

  /** Describes the name at the cursor, and marks where it is used up if it is a qubit. */
  async describeCursor(): Promise<Description | null> {
    const found = await this.describe(this.view.state.selection.main.head);
    this.view.dispatch({ effects: markUses.of(found?.uses ?? []) });
    return found;
  }

  private async describe(offset: number): Promise<Description | null> {
    const program = this.host.program();
    const found = await this.host.compiler.ask("describe", { ...program, offset });
    return program.text === this.text ? found : null;
  }

  private async tooltip(offset: number) {
    const found = await this.describe(offset);
    if (!found) return null;
    const paragraphs = found.paragraphs.map((text) => element("p", "", ...prose(text)));
    const dom = element("div", "description", element("pre", "", found.signature), ...paragraphs);
    return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
  }

  private async complete(context: CompletionContext) {
    const word = context.matchBefore(/[\p{L}_][\p{L}\p{N}_']*/u);
    if (!context.explicit && (word?.text.length ?? 0) < 3) return null;
    const names = await this.host.compiler.ask("complete", { ...this.host.program(), offset: context.pos });
    const options = [...names.map(({ name, type }) => ({ label: name, detail: type })), ...HARD_TO_TYPE];
    return { from: word?.from ?? context.pos, options: names.length ? options : [], validFor: /^[\w']*$/ };
  }
}

export function problemText(problem: Problem): HTMLElement {
  const remarks = [...problem.notes, problem.hint].filter(Boolean);
  const lines = remarks.map((remark) => element("span", "remark", ...prose(remark)));
  return element("span", "problem", ...prose(problem.message), ...lines);
}

function diagnostic(problem: Problem): Diagnostic {
  const { from, to, severity, message, fix } = problem;
  const actions = fix ? [{ name: fix.title, apply: (view: EditorView) => view.dispatch({ changes: fix }) }] : [];
  return { from, to, severity, message, actions, renderMessage: () => problemText(problem) };
}
