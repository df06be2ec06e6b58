/** One of the server's messages, in which code stands between backticks. */
export function Prose({ text }: { text: string }) {
  return <>{text.split('`').map((piece, index) => (index % 2 === 0 ? piece : <code>{piece}</code>))}</>;
}

export function capitalised(text: string): string {
  return text.replace(/^[a-z]/, (initial) => initial.toUpperCase());
}

/** With a capital and a full stop. */
export function Sentence({ text }: { text: string }) {
  return <Prose text={capitalised(/[.?!:]$/.test(text) ? text : `${text}.`)} />;
}
