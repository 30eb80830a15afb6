import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { type ErrorPlace, FirebreakError } from "../errors.js";
import { files } from "./files.js";
import { limits } from "./limits.js";

const byteOrderMarks: [string, number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

const binaryFormats: [string, number[]][] = [
  ["an Excel workbook, which can only be a table, or a zip archive; unpack it", [0x50, 0x4b, 3, 4]],
  ["an Excel workbook, which can only be a table", [0xd0, 0xcf, 0x11, 0xe0]],
  ["compressed with gzip; unpack it", [0x1f, 0x8b]],
  ["a MAT-file; write it as a .m file with MATPOWER's savecase", [...Buffer.from("MATLAB 5.0 MAT")]],
  ["a MAT-file; write it as a .m file with MATPOWER's savecase", [...Buffer.from("MATLAB 7.3 MAT")]],
  ["a Git LFS pointer, not the data; run git lfs pull", [...Buffer.from("version https://git-lfs")]],
];

/** An error about `file`, placed at the line that named it when there is one. */
function failure(code: FirebreakError["code"], file: string, reason: string, from?: ErrorPlace): FirebreakError {
  return from?.file === undefined
    ? new FirebreakError(code, reason, { file })
    : new FirebreakError(code, `${file}: ${reason}`, from);
}

/** A whole regular file. `from` is the place that named it. */
export function readBytes(file: string, from?: ErrorPlace, maxBytes: number = limits.fileBytes): Buffer {
  try {
    const stats = files().facts(file);
    if (!stats) throw failure("file-not-found", file, "file not found", from);
    if (stats.type === "folder") throw failure("io", file, "it is a folder, not a file", from);
    // A device or a pipe may never end.
    if (stats.type !== "file") throw failure("io", file, "it is not a regular file", from);
    if (stats.size > maxBytes) {
      const reason = `the file is ${Math.ceil(stats.size / 2 ** 20)} MiB, and the limit is ${maxBytes / 2 ** 20} MiB`;
      throw failure("limit-exceeded", file, reason, from);
    }
    return files().read(file);
  } catch (error) {
    if (error instanceof FirebreakError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") throw failure("file-not-found", file, "file not found", from);
    throw failure("io", file, code === "EACCES" ? "permission denied" : `cannot be read (${message})`, from);
  }
}

function startsWith(bytes: Buffer, prefix: number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

function encodingOf(bytes: Buffer): string {
  const marked = byteOrderMarks.find(([, mark]) => startsWith(bytes, mark));
  if (marked) return marked[0];
  // These formats are mostly ASCII, so UTF-16 without a mark has a zero in most pairs, always on the same side.
  const head = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  for (let index = head.indexOf(0); index >= 0; index = head.indexOf(0, index + 1)) zeros[index % 2]++;
  if (zeros[1] > head.length / 4 && zeros[0] < zeros[1] / 8) return "utf-16le";
  if (zeros[0] > head.length / 4 && zeros[1] < zeros[0] / 8) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** Code pages differ only in names and comments, never in a number or a keyword. Files edited in two programs mix them. */
function decodeMixed(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const part = Buffer.from(run, "latin1");
    return isUtf8(part) ? part.toString("utf8") : iconv.decode(part, "windows-1252");
  });
}

/** A text file in UTF-8, UTF-16, UTF-32 or a Windows code page, without its byte-order mark. Every line ends in `\n`. */
export function readText(file: string, from?: ErrorPlace, maxBytes?: number): string {
  return decodeText(readBytes(file, from, maxBytes), file, from).text;
}

/** As `readText`, with a warning where the code page had to be guessed. */
export function decodeText(bytes: Buffer, file: string, from?: ErrorPlace): { text: string; guess: string[] } {
  const binary = binaryFormats.find(([, magic]) => startsWith(bytes, magic));
  if (binary) throw failure("unsupported", file, `it is ${binary[0]}`, from);
  const encoding = encodingOf(bytes);
  const guessed = encoding === "windows-1252";
  if (guessed && /\0[^\0\s]/.test(bytes.toString("latin1", 0, 4096).replace(/\n\0+/g, "")))
    throw failure("syntax", file, "it is not a text file", from);
  const text =
    encoding === "utf-8" ? bytes.toString("utf8") : guessed ? decodeMixed(bytes) : iconv.decode(bytes, encoding);
  // DOS programs end a file with Ctrl-Z, and some pad it or its lines with zeros.
  let end = text.length;
  while (end > 0 && "\x1a\0".includes(text[end - 1])) end--;
  let body = text.slice(0, end);
  if (body.includes("\0")) body = body.replace(/(?<!\0)\0+(?=[ \t]*[\r\n])|(?<=\n)\0+/g, "");
  if (body.includes("\0"))
    throw failure("syntax", file, "it is not a text file: it has a zero byte inside a line", from);
  return {
    // Files that were joined have a mark at each seam, and one converted twice has two carriage returns.
    text: body.replaceAll("\ufeff", "").replace(/\r\r\n|\r\n?/g, "\n"),
    guess: guessed
      ? [
          `${file}: it is not UTF-8, so names are read in the Windows-1252 encoding; save it as UTF-8 if they look wrong`,
        ]
      : [],
  };
}
