import { InputError } from "../errors.js";

export interface Line {
  number: number;
  text: string;
}

/** Splits at LF, CRLF or CR, and refuses a line as soon as it passes `longest` characters. */
export async function* numberedLines(chunks: AsyncIterable<string>, longest: number): AsyncGenerator<Line> {
  let number = 1;
  let rest = "";
  let afterCarriageReturn = false;
  function checked(text: string): string {
    if (text.length > longest) throw new InputError(`line ${number}: it is longer than ${longest} characters.`);
    return text;
  }

  for await (const chunk of chunks) {
    if (chunk === "") continue;
    const lines = (rest + (afterCarriageReturn ? chunk.replace(/^\n/, "") : chunk)).split(/\r\n|\n|\r/);
    afterCarriageReturn = chunk.endsWith("\r");
    rest = lines.pop() ?? "";
    for (const line of lines) yield { text: checked(line), number: number++ };
    checked(rest);
  }
  if (rest !== "") yield { text: rest, number };
}
