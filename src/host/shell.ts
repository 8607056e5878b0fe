/** Words as a POSIX shell must get them. */
function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

/** A command for the user to type next. One who came through npx has no `irqsim` on the PATH. */
export function suggestedCommand(...words: string[]): string {
  return shellCommand([...(process.env.npm_command === "exec" ? ["npx"] : []), "irqsim", ...words]);
}
