import fc from "fast-check";
import { expect, test } from "vitest";
import { findLeaks } from "../fixtures/canary.js";

const VALUE = "Zoë Quillfeather <zq?~@uni.example>";
const as = (encoding: BufferEncoding) => (text: string) => Buffer.from(text).toString(encoding);
const jwt = (text: string) => `e30.${as("base64url")(JSON.stringify({ name: text }))}.c2ln`;

test.each(
  Object.entries({
    clear: (text: string) => text,
    hex: as("hex"),
    base64: as("base64"),
    base64url: as("base64url"),
    "a URL": encodeURIComponent,
    "a form": (text: string) => new URLSearchParams({ text }).toString(),
    "a JWT": jwt,
    "a JWT in a cookie in a URL": (text: string) => encodeURIComponent(as("base64")(jwt(text))),
  }),
)("the canary's scanner finds a value in %s, whatever surrounds it", (_, encode) => {
  const padding = fc.stringMatching(/^[a-f0-9]{0,7}$/);
  fc.assert(
    fc.property(padding, padding, padding, (outside, before, after) => {
      expect(findLeaks({ log: outside + encode(before + VALUE + after) }, [VALUE])).toHaveLength(1);
      expect(findLeaks({ log: outside + encode(`${before}somebody else${after}`) }, [VALUE])).toEqual([]);
    }),
  );
});
