/** Highlighting for both dialects. */

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const NAME = /^(?!λ)[\p{L}_](?:(?!λ)[\p{L}\p{M}\p{N}_])*['’]*/u;
const WORDS = new Map([
  ...styled("keyword", "let letrec rec in if ifo then else match with import xor"),
  ...styled("atom", "qtrue qfalse tt ff nil skip"),
  ...styled("typeName", "qbit qubit qb Q1 Q2 bit num unit list strict"),
]);
const TOKENS: [RegExp, string][] = [
  [/^--.*/, "comment"],
  [/^"(?:\\"|[^"])*"?/, "string"],
  [/^(?:(?:if|match|data) ?[°º]|[\\λ])/, "keyword"],
  [/^\|\|/, "operator"],
  [/^\|(?:[01]+|[+-])[>⟩]/, "atom"],
  [/^\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/, "number"],
  [/^'\w+/, "typeName"],
  [/^\?/, "invalid"],
  [/^[-+*/%<>=!&|:;^~×⊗⊕⊸→∈√]/, "operator"],
];

function styled(style: string, words: string): [string, string][] {
  return words.split(" ").map((word) => [word, style]);
}

function token(stream: StringStream, state: { comments: number }): string | null {
  if (state.comments || stream.match("{-", false)) {
    if (stream.match("{-")) state.comments += 1;
    else if (stream.match("-}")) state.comments -= 1;
    else stream.next();
    return "comment";
  }
  const startsLine = stream.sol();
  if (startsLine && stream.match(/^(?:(?:type|data)(?= +\p{Lu})|test(?= *"))/u)) return "keyword";
  for (const [pattern, style] of TOKENS) if (stream.match(pattern)) return style;
  if (!stream.match(NAME)) {
    stream.next();
    return null;
  }
  const word = stream.current();
  if (startsLine && !WORDS.has(word)) return "variableName.definition";
  return WORDS.get(word) ?? (/^\p{Lu}/u.test(word) ? "className" : null);
}

export const language = [
  StreamLanguage.define({
    startState: () => ({ comments: 0 }),
    token,
    languageData: { commentTokens: { line: "--" }, closeBrackets: { brackets: ["(", "[", "{", '"'] } },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.comment, class: "token-comment" },
      { tag: tags.keyword, class: "token-keyword" },
      { tag: [tags.atom, tags.number], class: "token-constant" },
      { tag: tags.string, class: "token-text" },
      { tag: [tags.typeName, tags.className], class: "token-type" },
      { tag: tags.definition(tags.variableName), class: "token-definition" },
      { tag: tags.operator, class: "token-operator" },
      { tag: tags.invalid, class: "token-hole" },
    ]),
  ),
];
