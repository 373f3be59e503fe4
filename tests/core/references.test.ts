import { expect, test } from "vitest";
import { imageHeader } from "../../src/core/image.ts";
import { referencesIn } from "../../src/core/references.ts";
import { attachmentAddress, isStorage } from "../../src/github/attachments.ts";
import { JPEG, png } from "../support/images.ts";

test.for([
  ["See #5, (#6) and GH-7.", ["#5", "#6", "#7"]],
  ["acme/shop#8 and https://github.com/acme/shop/pull/9/files#r1", ["acme/shop#8", "acme/shop#9"]],
  ["[#1](https://github.com/acme/other/issues/2)", ["acme/other#2"]],
  ["<details>\nAs in #3\n</details>", ["#3"]],
  ["`#1`\n\n```\n#2\n```\n\n<!-- such as #3 -->\n\n#4a4a4a a#5 #0 https://example.com/?a=#6", []],
] as const)("the issues in %j", ([text, expected]) => {
  expect(referencesIn(text).issues.map(({ repository, number }) => `${repository ?? ""}#${number}`)).toEqual(expected);
});

test("images are found however they are written, and other uploads are told from them", () => {
  const log = "https://github.com/user-attachments/files/1/log.txt";
  const text = `![a](a.png) <img width="1" alt="b" src="b.png?x=1&amp;y" /> [![c][c]](x) [log](${log})
<!-- <img src="no.png"> -->

[c]: c.png`;
  expect(referencesIn(text)).toEqual({ issues: [], images: ["a.png", "b.png?x=1&y", "c.png"], files: [log] });
});

const hex = (text: string) => Buffer.from(text, "hex");
const RIFF = "524946460000000057454250";

test.for([
  ["png", png(300, 200)],
  ["jpeg", JPEG],
  ["gif", hex("4749463839612c01c800")],
  ["webp", hex(`${RIFF}565038580a000000000000002b0100c70000`)],
  ["webp", hex(`${RIFF}56503820000000000000009d012a2c01c800`)],
  ["webp", hex(`${RIFF}5650384c000000002f2bc13100`)],
] as const)("the size of a %s is read, and a cut one is no image", ([type, file]) => {
  expect(imageHeader(file)).toEqual({ type: `image/${type}`, width: 300, height: 200 });
  expect(imageHeader(file.subarray(0, 9))).toBeNull();
});

const SITE = new URL("https://github.com/acme/shop/issues/1");
const ID = "0a1b2c3d-0000-4000-8000-0123456789ab";
const UPLOAD = `https://github.com/user-attachments/assets/${ID}`;

test("an upload is asked for by its signed address, if that is GitHub's", () => {
  const signed = `https://private-user-images.githubusercontent.com/1/2-${ID}.png?jwt=a`;
  const other = `<img src="https://example.com/${ID}?a"><img src="https://github.com/a/b/raw/main/${ID}?a">`;
  expect(attachmentAddress(UPLOAD, `${other}<img src="${signed}">`, SITE)?.href).toBe(signed);
  expect(attachmentAddress(UPLOAD, other, SITE)?.href).toBe(UPLOAD);
});

test.for([
  ["https://user-images.githubusercontent.com/1/2.png", true],
  [`https://github.com/acme/shop/assets/1/${ID}`, true],
  ["https://github-production-user-asset-6210df.s3.amazonaws.com/1/2.png", true],
  ["https://github-production-user-asset-1.s3.amazonaws.com/1/2.png", false],
  [UPLOAD.replace("https", "http"), false],
  [UPLOAD.replace("github.com", "github.com.example.com"), false],
  [`${UPLOAD}/../../../settings`, false],
  ["https://raw.githubusercontent.com/a/b/main/c.png", false],
] as const)("%s is one of GitHub's uploads: %s", ([address, expected]) => {
  expect(isStorage(new URL(address), SITE)).toBe(expected);
});
