// OpenDSS's lexical rules. A statement is one line of `value` or `name=value` items, parted by blanks or commas.
// A value is quoted only if it starts with one of ( [ { " ' and then runs to the partner, without nesting, or to the
// end of the line. `!` and `//` start a comment, and a line that starts with `/*` opens a block comment.

const PLAIN = 0;
const BLANK = 1;
const END = 2;
const SEPARATOR = 3;
const SLASH = 4;

const roles = new Uint8Array(0x10000).fill(BLANK, 0, 33);
const closers = new Uint8Array(0x10000);
for (const [characters, role] of [
  ["\u00a0", BLANK],
  ["\n!", END],
  [",=", SEPARATOR],
  ["/", SLASH],
] as const) {
  for (const character of characters) roles[character.charCodeAt(0)] = role;
}
for (const pair of ["()", "[]", "{}", '""', "''"]) closers[pair.charCodeAt(0)] = pair.charCodeAt(1);

const LF = 10;
const EQUALS = 61;
const TILDE = 126;

export class Scanner {
  /** The current line, from 1. */
  line = 0;
  /** Saved and restored to read a statement's items more than once. */
  position = 0;
  /** The current item's name as written, or "" for a bare value. */
  name = "";
  value = "";
  quoted = false;

  constructor(private readonly text: string) {}

  /** Moves to the start of the next line that is not in a block comment. */
  nextLine(): boolean {
    const { text } = this;
    if (this.line++ > 0) this.passLine();
    while (this.position < text.length) {
      this.passBlanks();
      if (text.charCodeAt(this.position) !== 47 || text.charCodeAt(this.position + 1) !== 42) return true;
      const close = text.indexOf("*/", this.position + 1);
      const end = close < 0 ? text.length : close;
      for (; this.position <= end && this.position < text.length; this.line++) this.passLine();
    }
    return false;
  }

  /** Takes a leading `~`, which needs no blank after it. */
  continues(): boolean {
    if (this.text.charCodeAt(this.position) !== TILDE) return false;
    this.position++;
    this.passBlanks();
    return true;
  }

  /** Reads the line's next item. */
  next(): boolean {
    if (this.atEnd()) return false;
    this.name = "";
    if (this.token() === EQUALS) {
      this.name = this.value;
      this.token();
    }
    return true;
  }

  /** Reads the next item if it starts with exactly these characters and `=`, without making a string of its name. */
  nextNamed(name: Uint16Array): boolean {
    const { text, position } = this;
    const end = position + name.length;
    if (end + 1 >= text.length || text.charCodeAt(end) !== EQUALS) return false;
    for (let k = 0; k < name.length; k++) if (text.charCodeAt(position + k) !== name[k]) return false;
    this.position = end + 1;
    this.passBlanks();
    this.token();
    return true;
  }

  private atEnd(): boolean {
    const { text, position } = this;
    if (position >= text.length) return true;
    const role = roles[text.charCodeAt(position)];
    return role === END || (role === SLASH && text.charCodeAt(position + 1) === 47);
  }

  /** Reads one token into `value`, and returns the separator after it, or 0. */
  private token(): number {
    const { text } = this;
    const { length } = text;
    const start = this.position;
    const closer = start < length ? closers[text.charCodeAt(start)] : 0;
    let at = start;
    this.quoted = closer !== 0;
    if (closer !== 0) {
      let code = 0;
      while (++at < length) {
        code = text.charCodeAt(at);
        if (code === closer || code === LF) break;
      }
      this.value = text.slice(start + 1, at);
      if (at < length && code === closer) at++;
    } else {
      for (; at < length; at++) {
        const role = roles[text.charCodeAt(at)];
        if (role !== PLAIN && (role !== SLASH || text.charCodeAt(at + 1) === 47)) break;
      }
      this.value = text.slice(start, at);
    }
    this.position = at;
    this.passBlanks();
    if (this.position >= length) return 0;
    const separator = text.charCodeAt(this.position);
    if (roles[separator] !== SEPARATOR) return 0;
    this.position++;
    this.passBlanks();
    return separator;
  }

  private passBlanks(): void {
    const { text } = this;
    let at = this.position;
    while (at < text.length && roles[text.charCodeAt(at)] === BLANK) at++;
    this.position = at;
  }

  private passLine(): void {
    this.position = this.text.indexOf("\n", this.position) + 1 || this.text.length;
  }
}

/** The items inside a quoted value. */
export function itemsOf(text: string): Scanner {
  return new Scanner(text.trimStart());
}
