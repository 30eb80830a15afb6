import jsonc from "jsonc-parser";
import type { z } from "zod";
import { type ErrorPlace, FirebreakError } from "../errors.js";
import { limits, refuseAbove } from "./limits.js";
import { suggestion } from "./nearest.js";
import { decodeText, readBytes } from "./text.js";

export type JsonPath = (string | number)[];

const syntaxReasons: Record<string, string> = {
  InvalidSymbol: "this is not JSON; keys and text need straight double quotes",
  InvalidEscapeCharacter: "a backslash in text must be doubled; a path may use / instead",
  InvalidUnicode: "a backslash in text must be doubled; a path may use / instead",
  InvalidCharacter: "text holds a tab or another control character",
  UnexpectedEndOfString: "a quote is not closed",
};

function pathName(path: JsonPath): string {
  return path.map((part, k) => (typeof part === "number" ? `[${part}]` : k === 0 ? part : `.${part}`)).join("");
}

/** A JSON file that people write, with the line of every value. Comments and trailing commas are allowed. */
export class JsonFile {
  readonly value: unknown;
  readonly warnings: string[];
  private readonly lines = new Map<string, number>();

  constructor(
    readonly file: string,
    from?: ErrorPlace,
  ) {
    const { text, guess } = decodeText(readBytes(file, from, limits.studyFileBytes), file, from);
    this.warnings = guess;
    const keys: Set<string>[] = [];
    const note = (path: JsonPath, line: number) => {
      refuseAbove(limits.nesting, path.length, "nested brackets", { file, line: line + 1 });
      if (!this.lines.has(pathName(path))) this.lines.set(pathName(path), line + 1);
    };
    const visitor: jsonc.JSONVisitor = {
      onArrayBegin: (_offset, _length, line, _column, path) => note(path(), line),
      onLiteralValue: (_value, _offset, _length, line, _column, path) => note(path(), line),
      onObjectBegin: (_offset, _length, line, _column, path) => {
        note(path(), line);
        keys.push(new Set());
      },
      onObjectEnd: () => void keys.pop(),
      onObjectProperty: (key, _offset, _length, line, _column, path) => {
        const place = { file, line: line + 1 };
        if (key === "__proto__") throw new FirebreakError("invalid-input", `unknown key "${key}"`, place);
        if (keys.at(-1)?.has(key)) throw new FirebreakError("invalid-input", `the key "${key}" is given twice`, place);
        keys.at(-1)?.add(key);
        note([...path(), key], line);
      },
      onError: (error, offset, length, line) => {
        const code = jsonc.printParseErrorCode(error);
        const reason = syntaxReasons[code] ?? code.replace(/\B[A-Z]/g, " $&").toLowerCase();
        const near = length === 0 ? "the end of the file" : text.slice(offset, offset + Math.min(length, 40));
        const encoding = guess.length > 0 ? " (or the file is in a code page; save it as UTF-8)" : "";
        throw new FirebreakError("syntax", `invalid JSON at ${near}: ${reason}${encoding}`, { file, line: line + 1 });
      },
    };
    jsonc.visit(text, visitor, { allowTrailingComma: true });
    this.value = jsonc.parse(text, [], { allowTrailingComma: true });
  }

  /** Where the value is written, or else what encloses it. */
  place(...path: JsonPath): ErrorPlace {
    const line = this.lines.get(pathName(path));
    return line === undefined && path.length > 0 ? this.place(...path.slice(0, -1)) : { file: this.file, line };
  }

  error(path: JsonPath, reason: string): FirebreakError {
    return new FirebreakError("invalid-input", reason, this.place(...path));
  }

  parse<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    return parseWith(schema, this.value, (path) => this.place(...path));
  }
}

/** Checks a value against a schema, and throws for its most telling fault. */
export function parseWith<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  place: (path: JsonPath) => ErrorPlace = () => ({}),
): z.output<Schema> {
  const result = schema.safeParse(value, { reportInput: true, error: describe });
  if (result.success) return result.data;
  const { path, reason } = explain(result.error.issues, []);
  throw new FirebreakError("invalid-input", reason, place(path));
}

/** What was wanted, or for an unknown key the advice. */
function describe(issue: z.core.$ZodRawIssue): string | undefined {
  const size = "origin" in issue && issue.origin === "array";
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      return suggestion(issue.keys[0], known) || `; the keys are ${known.join(", ")}`;
    }
    case "invalid_type": {
      const names: Record<string, string> = {
        int: "a whole number",
        string: "text",
        boolean: "true or false",
        array: "a list",
        tuple: "a list",
        object: "an object",
      };
      return names[issue.expected] ?? `a ${issue.expected}`;
    }
    case "invalid_value":
      return issue.values.map((value) => JSON.stringify(value)).join(" or ");
    case "too_small":
      if (issue.origin === "string") return "text that is not empty";
      return `${size ? "of length " : ""}${issue.inclusive ? "at least" : "above"} ${issue.minimum}`;
    case "too_big":
      return `${size ? "of length " : ""}${issue.inclusive ? "at most" : "below"} ${issue.maximum}`;
    default:
      return undefined;
  }
}

function explain(issues: z.core.$ZodIssue[], within: JsonPath): { path: JsonPath; reason: string } {
  // A misspelt key also shows as a missing one, and the misspelling is the cause.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...within, ...(issue.path as JsonPath)];
  const name = path.length > 0 ? pathName(path) : "the whole";
  if (issue.code === "unrecognized_keys") {
    const reason = `unknown key "${issue.keys[0]}"${path.length > 0 ? ` in ${name}` : ""}${issue.message}`;
    return { path: [...path, issue.keys[0]], reason };
  }
  let wanted = issue.message;
  if (issue.code === "invalid_union" && issue.errors.length > 0) {
    const otherKind = (one: z.core.$ZodIssue) => one.path.length === 0 && /^invalid_(type|value)$/.test(one.code);
    const meant = issue.errors.find((option) => !option.some(otherKind));
    if (meant) return explain(meant, path);
    wanted = issue.errors.map((option) => option[0].message).join(" or ");
  }
  const found = issue.input === undefined ? "missing" : JSON.stringify(issue.input)?.slice(0, 60);
  return { path, reason: `${name} is ${found}, and must be ${wanted}` };
}
