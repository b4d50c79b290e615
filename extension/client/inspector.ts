/** The repository's .vscode/launch.json sets these, so that a debugger can attach. */
const PORT_VARIABLES = {
  adapter: 'NWDRV_ADAPTER_INSPECT_PORT',
  server: 'NWDRV_SERVER_INSPECT_PORT',
};

/** Node's options for one of our processes: none, unless the extension is being debugged. */
export function inspectorOptions(target: keyof typeof PORT_VARIABLES): string[] {
  const port = process.env[PORT_VARIABLES[target]];
  return port ? [`--inspect=${port}`] : [];
}
