type Child = Node | string | false | null | undefined;

/** Makes an element. A string child is always text, never markup, so names from a study are safe in it. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children) if (child) made.append(child);
  return made;
}

export function button(content: string, label: string, action: () => void, className = ""): HTMLButtonElement {
  const made = element("button", { type: "button", title: label, class: className }, content);
  made.addEventListener("click", action);
  return made;
}

export function card(heading: string, ...children: Child[]): HTMLElement {
  return element("section", { class: "card" }, element("h2", {}, heading), ...children);
}

export function table(header: string[], rows: Child[][]): HTMLTableElement {
  const body = element("tbody");
  for (const cells of rows) body.append(element("tr", {}, ...cells.map((cell) => element("td", {}, cell))));
  const head = element("tr", {}, ...header.map((name) => element("th", { scope: "col" }, name)));
  return element("table", {}, element("thead", {}, head), body);
}

/** A value of the plan, marked with its name so that a program can find it. */
export function figure(name: string, text: string): HTMLElement {
  return element("span", { "data-figure": name }, text);
}

/** Its content is made when it is first opened. One of the class `printed` is opened for printing. */
export function folded(heading: string, content: () => Child[], className = ""): HTMLDetailsElement {
  const details = element("details", { class: className }, element("summary", {}, heading));
  const fill = (): void => {
    if (details.childElementCount === 1) for (const child of content()) if (child) details.append(child);
  };
  details.addEventListener("toggle", fill);
  details.firstElementChild?.addEventListener("click", fill);
  if (!details.classList.contains("printed")) return details;
  let wasOpen = false;
  addEventListener("beforeprint", () => {
    [wasOpen, details.open] = [details.open, true];
    fill();
  });
  addEventListener("afterprint", () => (details.open = wasOpen));
  return details;
}

/** The rest of a long table are folded away. */
const mostRowsShown = 10;

export function foldedTable<Item>(header: string[], items: Item[], row: (item: Item) => Child[]): Node[] {
  if (items.length === 0) return [];
  const rest = items.slice(mostRowsShown);
  const more = rest.length > 0 ? [folded(`${rest.length} more`, () => [table(header, rest.map(row))])] : [];
  return [table(header, items.slice(0, mostRowsShown).map(row)), ...more];
}
