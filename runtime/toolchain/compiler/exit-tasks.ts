const tasks = new Set<() => void>();

// The latest come first, so a compiler is stopped before its folder is removed.
process.once('exit', () => [...tasks].reverse().forEach((task) => task()));

/** Runs `task` if the process exits in the middle of a build. Returns the way to withdraw it. */
export function atExit(task: () => void): () => void {
  tasks.add(task);
  return () => {
    tasks.delete(task);
  };
}
