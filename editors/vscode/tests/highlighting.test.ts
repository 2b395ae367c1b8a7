/** Runs the grammar in the engine that VS Code uses. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

async function scopes(line: string): Promise<Record<string, string | undefined>> {
  await loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
  const registry = new Registry({
    onigLib: Promise.resolve({ createOnigScanner, createOnigString }),
    loadGrammar: async () => parseRawGrammar(readFileSync("highlighting.json", "utf8"), "highlighting.json"),
  });
  const grammar = await registry.loadGrammar("source.qmlc");
  assert(grammar);
  const { tokens } = grammar.tokenizeLine(line, INITIAL);
  const named = tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes[1]?.split(".")[0]]);
  return Object.fromEntries(named);
}

test("words are told apart", async () => {
  const found = await scopes('turn iffy = {- a {- b -} in -} if° x\' then |01> else fail "no" 2.5 -- let');
  const words = ["turn", "iffy", " in ", "if°", "x'", "|01>", "no", "2.5", "-- let"];
  const kinds = ["entity", "variable", "comment", "keyword", "variable", "constant", "string", "constant", "comment"];
  assert.deepEqual(
    words.map((word) => found[word]),
    kinds,
  );
});

test("unreserved words are keywords only in their places", async () => {
  assert.equal((await scopes("data Tree = Leaf")).data, "keyword");
  assert.equal((await scopes("data x = X x")).data, "entity");
});
