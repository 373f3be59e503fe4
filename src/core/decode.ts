import { analyse } from "chardet";

/** Text as editors save it: UTF-8 or UTF-16 with or without a BOM, or a legacy code page. Line ends become LF. */
export function decodeText(bytes: Uint8Array): string {
  // Streaming avoids a shortcut in Node 20 and 22 that reads Windows-1252 as Latin-1.
  const decoder = new TextDecoder(utf16Variant(bytes) ?? eightBitEncoding(bytes));
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, "\n");
}

/** For a file whose code page is a guess, which in a short one is often wrong. It shows a line to judge that by. */
export function encodingWarning(bytes: Uint8Array): string | null {
  const encoding = utf16Variant(bytes) ? null : eightBitEncoding(bytes);
  if (!encoding || encoding === "utf-8") return null;
  const lines = decodeText(bytes).split("\n");
  const at = lines.findIndex((line) => /\P{ASCII}/u.test(line));
  const sample = /\P{ASCII}.{0,40}/u.exec(lines[at] ?? "")?.[0];
  return `The file is not UTF-8, so it was read as ${encoding}, a guess that gives "${sample}" in line ${at + 1}. Save it as UTF-8.`;
}

function utf16Variant(bytes: Uint8Array): "utf-16le" | "utf-16be" | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a BOM, spaces and line ends still give it away: their zero bytes all fall on one side.
  const zeros = (parity: number): number => bytes.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (even + odd < Math.max(2, bytes.length / 50)) return null;
  if (odd > 4 * even) return "utf-16le";
  return even > 4 * odd ? "utf-16be" : null;
}

const SAMPLED_BYTES = 256_000;
/** Scripts whose every letter is outside ASCII. */
const OTHER_SCRIPTS = /^(Shift_JIS|EUC-JP|EUC-KR|GB18030|Big5|KOI8-R|windows-125[1356]|ISO-8859-[5-8])$/;

function eightBitEncoding(bytes: Uint8Array): string {
  const asUtf8 = new TextDecoder().decode(bytes);
  const broken = asUtf8.match(/\uFFFD/g)?.length ?? 0;
  const sound = (asUtf8.match(/[^\p{ASCII}]/gu)?.length ?? 0) - broken;
  // One stray byte does not make the rest of a UTF-8 file something else.
  if (broken === 0 || sound > 2 * broken) return "utf-8";
  // Western text has few accents in a row, and too few in all for statistics to tell its code page.
  const hasForeignWord = bytes.some((_, at) => at >= 3 && bytes.subarray(at - 3, at + 1).every((byte) => byte > 0x7f));
  return (hasForeignWord && (otherScript(foreignWords(bytes), 10) ?? otherScript(bytes, 0))) || "windows-1252";
}

function otherScript(bytes: Uint8Array, doubt: number): string | undefined {
  return analyse(bytes).find(({ name, confidence }) => confidence > doubt && OTHER_SCRIPTS.test(name))?.name;
}

/** The detector needs a long sample, and in settings the ASCII keys would outweigh the few other words. */
function foreignWords(bytes: Uint8Array): Uint8Array {
  const words = Array.from(bytes.subarray(0, SAMPLED_BYTES), (byte) => String.fromCharCode(byte))
    .join("")
    .split(/[\t\n\r ]/);
  const sample = `${words.filter((word) => /\P{ASCII}/u.test(word)).join(" ")} `;
  return Uint8Array.from(sample.padEnd(1000, sample), (letter) => letter.charCodeAt(0));
}
