import { existsSync, realpathSync } from 'node:fs';
import { posix } from 'node:path';

function normalized(path: string): string {
  return posix.normalize(
    path.replaceAll('\\', '/').replace(/^[a-z]:/i, (drive) => drive.toLowerCase()),
  );
}

function realPath(path: string): string {
  try {
    return normalized(realpathSync.native(path));
  } catch {
    return normalized(path);
  }
}

function sharedTail(first: string, second: string): number {
  const [left, right] = [first, second].map((path) =>
    normalized(path).toLowerCase().split('/').reverse(),
  );
  const differing = left.findIndex((part, index) => part !== right[index]);
  return differing < 0 ? left.length : differing;
}

/**
 * The recorded paths that mean the file at `path`: the same file by any name. Failing that, a
 * module that was built elsewhere names files that do not exist here, and the one that ends most
 * like `path` is taken if there is no tie.
 */
export function matchSourceFiles(recorded: readonly string[], path: string): string[] {
  const real = realPath(path);
  const same = recorded.filter((file) => file === path || realPath(file) === real);
  if (same.length > 0) return same;
  const longest = recorded.reduce((most, file) => Math.max(most, sharedTail(file, path)), 1);
  const best = recorded.filter((file) => sharedTail(file, path) === longest);
  return best.length === 1 && !existsSync(best[0]) ? best : [];
}
