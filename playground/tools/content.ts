/** The examples and the exercises, read from their source files. */

import { readdirSync, readFileSync } from "node:fs";
import type { Content, Dialect, Example, Lesson } from "../src/protocol";

const FIRST_EXAMPLE = "teleport.qml";

function programs(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => /\.(qml|qlc)$/.test(name))
    .sort();
}

function dialectOf(name: string): Dialect {
  return name.endsWith(".qml") ? "qml" : "qlc";
}

function example(name: string): Example {
  return { title: name, dialect: dialectOf(name), text: readFileSync(`../examples/${name}`, "utf8") };
}

/** An exercise opens with a comment: its title, then its paragraphs. Its solution replaces all before the tests. */
function lesson(name: string): Lesson {
  const [, comment, text] = /^\{-(.*?)-\}\s*(.*)$/s.exec(readFileSync(`tour/${name}`, "utf8")) ?? [];
  if (!comment || !text) throw new Error(`tour/${name} lacks its opening comment`);
  const [title = name, ...paragraphs] = comment.split("\n\n").map((part) => part.trim().replace(/\s+/g, " "));
  const solution = `${readFileSync(`tour/solutions/${name}`, "utf8")}\n${text.slice(text.search(/^test "/m))}`;
  const tests = [...text.matchAll(/^test "([^"]*)"/gm)].map((found) => found[1] ?? "");
  return { title, dialect: dialectOf(name), text, paragraphs, solution, tests };
}

export function readContent(): Content {
  const others = programs("../examples").filter((name) => name !== FIRST_EXAMPLE);
  return { examples: [FIRST_EXAMPLE, ...others].map(example), lessons: programs("tour").map(lesson) };
}
