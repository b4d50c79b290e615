import type * as vscode from 'vscode';
import { registerDebugCommands } from './debug/commands';
import { registerLaunching } from './debug/launching';
import { registerProblems } from './debug/problems';
import { registerReplay } from './debug/replay';
import { registerStatusBar } from './debug/status-bar';
import { registerStepping } from './debug/stepping';
import { Drivers } from './drivers';
import { LanguageService } from './language-client';
import { registerLanguages } from './languages';
import { registerNewDriver } from './new-driver';
import { registerTasks } from './tasks';
import { registerTesting } from './testing/controller';
import { registerTimeline } from './timeline/view';

let languageService: LanguageService | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const drivers = new Drivers();
  languageService = new LanguageService(drivers);
  context.subscriptions.push(
    drivers,
    languageService,
    registerLanguages(drivers),
    registerLaunching(drivers),
    registerDebugCommands(),
    registerProblems(),
    registerReplay(),
    registerStatusBar(),
    registerStepping(),
    registerTasks(drivers),
    registerTesting(drivers, context.workspaceState),
    registerTimeline(),
    registerNewDriver(drivers, context.globalState),
  );
}

export async function deactivate(): Promise<void> {
  await languageService?.stop();
}
