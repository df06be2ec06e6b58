/** One of the server's messages, in which code stands between backticks. */
export function Prose({ text }: { text: string }) {
  const term = (piece: string) => {
    const [, code, stop] = piece.split('`');
    return (
      <span class="term">
        <code>{code}</code>
        {stop}
      </span>
    );
  };
  // A stop goes with the code before it, so that no line starts with one.
  return <>{text.split(/(`[^`]*`[,.;:]?)/).map((piece, index) => (index % 2 === 0 ? piece : term(piece)))}</>;
}

export function capitalised(text: string): string {
  return text.replace(/^[a-z]/, (initial) => initial.toUpperCase());
}

/** With a capital and a full stop. */
export function Sentence({ text }: { text: string }) {
  return <Prose text={capitalised(/[.?!:]$/.test(text) ? text : `${text}.`)} />;
}
