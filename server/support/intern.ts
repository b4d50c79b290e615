const spellings = new Map<string, string>();
const MOST_SPELLINGS = 100_000;

/** A property name is the engine's one copy of that text: it compares at once, and does not keep the file that it was cut from alive. */
export function intern(text: string): string {
  let shared = spellings.get(text);
  if (shared === undefined) {
    if (spellings.size >= MOST_SPELLINGS) spellings.clear();
    // An object with no prototype is a dictionary, so the engine makes no new shape for each name.
    const holder = Object.create(null);
    holder[text] = true;
    spellings.set((shared = Object.keys(holder)[0]), shared);
  }
  return shared;
}
