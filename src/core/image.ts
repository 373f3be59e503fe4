export interface ImageHeader {
  /** The four that every provider takes. */
  type: "image/png" | "image/jpeg" | "image/gif" | "image/webp";
  width: number;
  height: number;
}

/** Goes by the content, whatever the file is called. Null for any other kind of file, and for a broken header. */
export function imageHeader(bytes: Uint8Array): ImageHeader | null {
  try {
    const header = headerOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
    return header?.width && header.height ? header : null;
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

function headerOf(file: Buffer): ImageHeader | null {
  const has = (at: number, text: string): boolean => file.toString("latin1", at, at + text.length) === text;
  if (has(0, "\x89PNG\r\n")) return { type: "image/png", width: file.readUInt32BE(16), height: file.readUInt32BE(20) };
  if (has(0, "GIF8")) return { type: "image/gif", width: file.readUInt16LE(6), height: file.readUInt16LE(8) };
  if (has(0, "\xff\xd8\xff")) return jpegHeader(file);
  const type = "image/webp";
  if (has(8, "WEBPVP8X")) return { type, width: file.readUIntLE(24, 3) + 1, height: file.readUIntLE(27, 3) + 1 };
  if (has(8, "WEBPVP8 "))
    return { type, width: file.readUInt16LE(26) & 0x3fff, height: file.readUInt16LE(28) & 0x3fff };
  if (!has(8, "WEBPVP8L")) return null;
  const bits = file.readUInt32LE(21);
  return { type, width: (bits & 0x3fff) + 1, height: ((bits >> 14) & 0x3fff) + 1 };
}

/** Baseline, extended and progressive. */
const JPEG_FRAMES = [0xc0, 0xc1, 0xc2];

function jpegHeader(file: Buffer): ImageHeader | null {
  for (let at = 2; file[at] === 0xff; at += file[at + 1] === 0xff ? 1 : 2 + file.readUInt16BE(at + 2)) {
    if (JPEG_FRAMES.includes(file.readUInt8(at + 1))) {
      return { type: "image/jpeg", width: file.readUInt16BE(at + 7), height: file.readUInt16BE(at + 5) };
    }
  }
  return null;
}
