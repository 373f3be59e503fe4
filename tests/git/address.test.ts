import { expect, test } from "vitest";
import { webAddress } from "../../src/git/address.ts";

const HOME = "https://forge.invalid/org/app.git";

test.for([
  ["../lib.git", "https://forge.invalid/org/lib.git"],
  ["../../other/lib/", "https://forge.invalid/other/lib"],
  ["./lib", "https://forge.invalid/org/app.git/lib"],
  ["../../../../far.invalid/lib", "https://forge.invalid/far.invalid/lib"],
  ["git@forge.invalid:org/lib.git", "https://forge.invalid/org/lib.git"],
  ["ssh://git@Forge.invalid:2222/org/lib", "https://forge.invalid/org/lib"],
  ["http://forge.invalid/org/lib", "https://forge.invalid/org/lib"],
  ["https://forge.invalid:8443/org/lib", "https://forge.invalid:8443/org/lib"],
  ["git://far.invalid/lib", "https://far.invalid/lib"],
  ["git@far.invalid:/srv/lib", "https://far.invalid/srv/lib"],
  ["https://me:password@far.invalid/lib", "https://far.invalid/lib"],
  ["https://forge.invalid@far.invalid/lib", "https://far.invalid/lib"],
  ["/srv/lib", null],
  ["lib", null],
  ["file:///srv/lib", null],
  ["file://forge.invalid/srv/lib", null],
  ["ext::true", null],
  ["--upload-pack=true", null],
  ["", null],
] as const)("the address %s is fetched from %s", ([written, address]) => {
  expect(webAddress(written, HOME, HOME)).toBe(address);
});

test("a relative address leads nowhere when its parent has none", () => {
  expect(webAddress("../lib.git")).toBeNull();
});
