/** Building the page. Strings only ever become text nodes, so no program's text is read as HTML. */

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, onClick: (self: HTMLButtonElement) => void): HTMLButtonElement {
  const made = element("button", "", label);
  made.addEventListener("click", () => onClick(made));
  return made;
}

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** Prose in which backquotes mark code. */
export function prose(text: string): (Node | string)[] {
  return text.split("`").map((piece, index) => (index % 2 ? element("code", "", piece) : piece));
}

export async function copy(text: string, source: HTMLButtonElement): Promise<void> {
  source.dataset.label ??= source.textContent;
  try {
    await navigator.clipboard.writeText(text);
    source.textContent = "Copied";
  } catch {
    source.textContent = "Copying is blocked";
  }
  setTimeout(() => source.replaceChildren(source.dataset.label ?? ""), 1500);
}
