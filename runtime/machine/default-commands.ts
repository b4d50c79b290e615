/** What a launch with no commands of its own types at the console. */
export function loadAndExercise(programName: string, args = ''): string[] {
  const name = /\s/.test(programName) ? `"${programName}"` : programName;
  return [`LOAD ${name} ${args}`.trim(), 'EXERCISE'];
}
