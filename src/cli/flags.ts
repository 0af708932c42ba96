import type { z } from "zod";
import { InputError } from "../errors.js";

export function flagValue<T>(flag: string, schema: z.ZodType<T>, written: string): T {
  const result = schema.safeParse(written);
  if (result.success) return result.data;
  throw new InputError(`${flag}: ${result.error.issues[0]?.message}`);
}
