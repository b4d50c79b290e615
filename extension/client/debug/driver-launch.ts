import { parse } from 'jsonc-parser';
import { basename, dirname, relative, resolve } from 'node:path';
import { findFile } from '../../../runtime/support/dos-path';
import { readTextFile } from '../../../runtime/support/text-file';
import type { LaunchArguments } from '../../adapter/protocol';

export interface Launch extends LaunchArguments {
  type: string;
  request: string;
  name: string;
}

/** The launch configurations of one folder, as the user wrote them. */
export interface LaunchList {
  folder: string;
  configurations: unknown;
}

function withFolder(launch: Launch, folder: string): Launch {
  const replace = (_key: string, value: unknown): unknown =>
    typeof value === 'string' ? value.replaceAll('${workspaceFolder}', () => folder) : value;
  return { cwd: folder, ...JSON.parse(JSON.stringify(launch), replace) };
}

/** A driver's own launch file counts even when a folder above it is what the editor has open. */
function listBeside(program: string): LaunchList {
  const folder = dirname(program);
  const file = findFile(folder, '.vscode/launch.json');
  return { folder, configurations: file && parse(readTextFile(file))?.configurations };
}

/**
 * The launch configuration that the user wrote for `program`. One that simply loads it comes before
 * one with commands of its own.
 */
export function writtenLaunch(program: string, workspace?: LaunchList): Launch | undefined {
  const launches = [workspace ?? [], listBeside(program)]
    .flat()
    .flatMap(({ folder, configurations }) =>
      (Array.isArray(configurations) ? (configurations as (Launch | null)[]) : [])
        .filter((launch) => launch?.type === 'netware' && typeof launch.program === 'string')
        .map((launch) => withFolder(launch as Launch, folder))
        .filter(
          (launch) =>
            findFile(resolve(folder, String(launch.cwd)), launch.program as string) ===
            findFile(folder, program),
        ),
    );
  return launches.find((launch) => !launch.commands) ?? launches[0];
}

/**
 * It has no `args`, so the driver prompts for its parameters. Paths start from `${workspaceFolder}`
 * if that is given.
 */
export function defaultLaunch(program: string, workspaceFolder?: string): Launch {
  const portable = (path: string): string =>
    workspaceFolder
      ? `\${workspaceFolder}/${relative(workspaceFolder, path).replaceAll('\\', '/')}`
      : path;
  const machine = findFile(dirname(program), 'machine.json');
  const name = `Debug ${basename(program)}`;
  return {
    type: 'netware',
    request: 'launch',
    name,
    program: portable(program),
    ...(machine && { machine: portable(machine) }),
  };
}
