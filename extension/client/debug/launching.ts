import { dirname, isAbsolute, resolve } from 'node:path';
import * as vscode from 'vscode';
import { invocationOf } from '../bundled';
import type { Drivers } from '../drivers';
import { command, configuredCompiler, showError } from '../editor';
import { inspectorOptions } from '../inspector';
import { defaultLaunch, writtenLaunch, type Launch } from './driver-launch';

export function folderOf(path: string): vscode.WorkspaceFolder | undefined {
  return vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path));
}

export function configuredLaunch(program: string): Launch | undefined {
  const uri = folderOf(program)?.uri;
  const workspace = uri && {
    folder: uri.fsPath,
    configurations: vscode.workspace.getConfiguration('launch', uri).get('configurations'),
  };
  return writtenLaunch(program, workspace);
}

const launchFor = (program: string): Launch => configuredLaunch(program) ?? defaultLaunch(program);

/** Adds what only the editor knows. A launch file cannot claim trust for itself. */
export function completeLaunch(folder: vscode.WorkspaceFolder | undefined, launch: Launch): Launch {
  const base =
    folder?.uri.fsPath ??
    (typeof launch.program === 'string' && isAbsolute(launch.program)
      ? dirname(launch.program)
      : '.');
  const version = vscode.workspace.getConfiguration('netware', folder).get<string>('version');
  return {
    // The Debug Console is the server's console, where prompts are answered.
    ...{ internalConsoleOptions: 'openOnSessionStart' },
    compiler: configuredCompiler(folder),
    // A machine that the launch names says which version it is.
    netware: version !== 'auto' && launch.machine === undefined ? version : undefined,
    ...launch,
    cwd: resolve(base, typeof launch.cwd === 'string' ? launch.cwd : '.'),
    __untrusted: !vscode.workspace.isTrusted,
    __finalTrace: true,
  };
}

export function registerLaunching(drivers: Drivers): vscode.Disposable {
  const programsIn = async (folder?: vscode.WorkspaceFolder): Promise<string[]> =>
    (await drivers.programs()).filter((program) => folderOf(program)?.index === folder?.index);
  const start = async (uri: unknown, noDebug: boolean): Promise<void> => {
    const program = uri instanceof vscode.Uri ? uri.fsPath : await drivers.choose();
    if (program)
      await vscode.debug.startDebugging(folderOf(program), launchFor(program), { noDebug });
  };

  const provider: vscode.DebugConfigurationProvider = {
    async provideDebugConfigurations(folder) {
      const programs = await programsIn(folder);
      const root = folder?.uri.fsPath;
      return (programs.length > 0 ? programs : [resolve(root ?? '.', 'driver.def')]).map(
        (program) => ({
          ...defaultLaunch(program, root),
          args: '',
        }),
      );
    },
    async resolveDebugConfiguration(folder, given) {
      if (given.program !== undefined || given.commands !== undefined) return given;
      const program = await drivers.choose(folder).catch(showError);
      // With no launch.json, `given` holds at most `noDebug`.
      return program ? { ...launchFor(program), ...given } : undefined;
    },
    resolveDebugConfigurationWithSubstitutedVariables: completeLaunch,
  };

  return vscode.Disposable.from(
    vscode.debug.registerDebugConfigurationProvider('netware', provider),
    vscode.debug.registerDebugConfigurationProvider(
      'netware',
      { provideDebugConfigurations: async (folder) => (await programsIn(folder)).map(launchFor) },
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
    vscode.debug.registerDebugAdapterDescriptorFactory('netware', {
      createDebugAdapterDescriptor() {
        const { command: node, args, env } = invocationOf('adapter');
        const nodeOptions = inspectorOptions('adapter');
        return new vscode.DebugAdapterExecutable(node, [...nodeOptions, ...args], { env });
      },
    }),
    command('netware.debugDriver', (uri: unknown) => start(uri, false)),
    command('netware.runDriver', (uri: unknown) => start(uri, true)),
  );
}
