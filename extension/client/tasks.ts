import { relative } from 'node:path';
import * as vscode from 'vscode';
import { invocationOf } from './bundled';
import type { Drivers } from './drivers';
import { configuredCompiler } from './editor';

interface BuildDefinition extends vscode.TaskDefinition {
  program: string;
  optimize?: string;
  output?: string;
}

function buildTask(definition: BuildDefinition, folder: vscode.WorkspaceFolder): vscode.Task {
  const { program, optimize, output } = definition;
  const cwd = folder.uri.fsPath;
  const options = Object.entries({ optimize, output, compiler: configuredCompiler(folder) }).filter(
    ([, value]) => value,
  );
  const flags = options.map(([name, value]) => `--${name}=${value}`);
  const { command, args, env } = invocationOf('nwdrv', 'build', program, ...flags);
  const execution = new vscode.ProcessExecution(command, args, { cwd, env });
  const task = new vscode.Task(
    definition,
    folder,
    `Build ${program}`,
    'netware',
    execution,
    '$nwdrv',
  );
  task.group = vscode.TaskGroup.Build;
  task.presentationOptions = { echo: false, clear: true };
  return task;
}

export function registerTasks(drivers: Drivers): vscode.Disposable {
  return vscode.tasks.registerTaskProvider('netware', {
    async provideTasks() {
      await drivers.refresh();
      return drivers.definitions.flatMap((path) => {
        const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path));
        return folder
          ? buildTask(
              { type: 'netware', program: relative(folder.uri.fsPath, path).replaceAll('\\', '/') },
              folder,
            )
          : [];
      });
    },
    resolveTask({ definition, scope }) {
      return typeof scope === 'object' && typeof definition.program === 'string'
        ? buildTask(definition as BuildDefinition, scope)
        : undefined;
    },
  });
}
