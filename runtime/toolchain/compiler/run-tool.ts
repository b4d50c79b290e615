import { spawn, type ChildProcess } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { MAX_COMPILE_SECONDS, MAX_COMPILER_MEMORY } from '../limits';
import { atExit } from './exit-tasks';
import { killTree, largestMemoryInTree } from './process-tree';

export interface ToolResult {
  succeeded: boolean;
  /** Standard output and standard error together. */
  output: string;
  /** Set if the tool was stopped for passing a limit, which it names. */
  passedLimit?: string;
}

const WATCH_INTERVAL_MS = 200;
const MAX_OUTPUT = 8 * MEGABYTE;
/** These would change what is compiled, or make the tool write files. */
const TOOL_VARIABLES = [
  'CPATH',
  'C_INCLUDE_PATH',
  'DEPENDENCIES_OUTPUT',
  'SUNPRO_DEPENDENCIES',
  'CCC_OVERRIDE_OPTIONS',
  'NASMENV',
];

function environmentFor(folder: string): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = { ...process.env, LC_ALL: 'C', PWD: folder, TMPDIR: folder };
  for (const name of TOOL_VARIABLES) delete env[name];
  return env;
}

function hasOversizeFile(folder: string): boolean {
  const sizeOf = (name: string): number =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return readdirSync(folder).some((name) => sizeOf(name) > MAX_MODULE_BYTES);
}

function limitPassedBy(tool: ChildProcess, folder: string, deadline: number): string | undefined {
  if (tool.pid !== undefined && largestMemoryInTree(tool.pid) > MAX_COMPILER_MEMORY)
    return `${MAX_COMPILER_MEMORY / MEGABYTE} MB of memory`;
  if (hasOversizeFile(folder)) return `${MAX_MODULE_BYTES / MEGABYTE} MB of output`;
  if (Date.now() > deadline) return `${MAX_COMPILE_SECONDS} seconds`;
  return undefined;
}

function stopTool(tool: ChildProcess): void {
  const isRunning = tool.exitCode === null && tool.signalCode === null;
  if (tool.pid !== undefined && isRunning) killTree(tool.pid);
  tool.stdout?.destroy();
  tool.stderr?.destroy();
}

/** Runs a tool with no shell, in a folder of ours. It settles only once the process has ended. */
export function runTool(
  command: string,
  args: readonly string[],
  folder: string,
  signal?: AbortSignal,
): Promise<ToolResult> {
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const tool = spawn(command, args, {
      cwd: folder,
      env: environmentFor(folder),
      stdio: ['ignore', 'pipe', 'pipe'],
      windowsHide: true,
    });
    const stop = (): void => stopTool(tool);
    signal?.addEventListener('abort', stop);
    const withdraw = atExit(stop);

    let passedLimit: string | undefined;
    const deadline = Date.now() + MAX_COMPILE_SECONDS * 1000;
    const watch = setInterval(() => {
      passedLimit ??= limitPassedBy(tool, folder, deadline);
      if (passedLimit) stop();
    }, WATCH_INTERVAL_MS);

    const chunks: Buffer[] = [];
    let outputSize = 0;
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      outputSize += chunk.length;
      // Nobody reads past a megabyte of errors, and a macro that calls itself gives no end of them.
      if (outputSize > MEGABYTE && /: error: /i.test(chunk.toString())) return stop();
      if (outputSize <= MAX_OUTPUT) return;
      passedLimit = `${MAX_OUTPUT / MEGABYTE} MB of warnings`;
      stop();
    };
    tool.stdout.on('data', collect);
    tool.stderr.on('data', collect);

    tool.on('error', (error) => {
      const advice = 'Check that it is a program for this computer.';
      reject(new InputError(`Cannot run ${command}: ${error.message}. ${advice}`));
    });
    tool.on('close', (status) => {
      clearInterval(watch);
      signal?.removeEventListener('abort', stop);
      withdraw();
      if (signal?.aborted) return reject(signal.reason);
      resolve({ succeeded: status === 0, output: Buffer.concat(chunks).toString(), passedLimit });
    });
  });
}
