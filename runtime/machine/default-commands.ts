function quoted(name: string): string {
  return /\s/.test(name) ? `"${name}"` : name;
}

export function loadCommand(programName: string, args = ''): string {
  return `LOAD ${quoted(programName)} ${args}`.trim();
}

export function unloadCommand(programName: string): string {
  return `UNLOAD ${quoted(programName)}`;
}

/** What a launch with no commands of its own types at the console. */
export function loadAndExercise(programName: string, args = ''): string[] {
  return [loadCommand(programName, args), 'EXERCISE'];
}
