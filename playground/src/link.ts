/** The state of the page travels after the `#` of its address, which the browser never sends anywhere. */

import type { Program, View } from "./protocol";

export const VIEWS: View[] = ["circuit", "outcomes", "state", "qasm", "reduction", "tests"];

export interface Place extends Program {
  entry: string;
  view: View;
  /** Counted from 0. */
  lesson: number | null;
}

export function readLink(): Place | null {
  const fields = new URLSearchParams(location.hash.slice(1));
  const text = fields.get("program");
  if (text === null) return null;
  return {
    text,
    dialect: fields.get("dialect") === "qml" ? "qml" : "qlc",
    entry: fields.get("entry") ?? "main",
    view: VIEWS.find((view) => view === fields.get("view")) ?? "circuit",
    lesson: /^[1-9]\d*$/.test(fields.get("lesson") ?? "") ? Number(fields.get("lesson")) - 1 : null,
  };
}

export function writeLink({ text, dialect, entry, view, lesson }: Place): void {
  const fields = new URLSearchParams({ dialect, entry, view });
  if (lesson !== null) fields.set("lesson", String(lesson + 1));
  fields.set("program", text);
  try {
    history.replaceState(null, "", `#${fields}`);
  } catch {
    // Browsers ration these calls. The next one catches up.
  }
}
