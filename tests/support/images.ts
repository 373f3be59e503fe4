/** Only the header, which is all that the bot reads of an image. */
export function png(width = 2, height = 2, bytes = 40): Buffer {
  const file = Buffer.alloc(bytes, 0xfe);
  file.write("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "latin1");
  file.writeUInt32BE(width, 16);
  file.writeUInt32BE(height, 20);
  return file;
}

/** 300 by 200, with a segment before the frame. */
export const JPEG = Buffer.from("ffd8ffe000104a46494600010100000100010000ffc2000b0800c8012c01011100ffd9", "hex");

export const asDataUrl = (type: string, file: Buffer) => `data:image/${type};base64,${file.toString("base64")}`;
