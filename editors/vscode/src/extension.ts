/** Starts `qmlc lsp`, which does all the work. */

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    workspace.onDidChangeConfiguration(async (change) => {
      if (!change.affectsConfiguration("qmlc.command")) return;
      await deactivate();
      await start();
    }),
  );
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}

async function start(): Promise<void> {
  const command = workspace.getConfiguration("qmlc").get("command", "qmlc");
  const documentSelector = ["file", "untitled"].flatMap((scheme) =>
    ["qlc", "quantum-qml"].map((language) => ({ scheme, language })),
  );
  const synchronize = { fileEvents: workspace.createFileSystemWatcher("**/*.{qml,qlc}") };
  client = new LanguageClient("qmlc", "qmlc", { command, args: ["lsp"] }, { documentSelector, synchronize });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(`"${command} lsp" did not start. Set "qmlc.command" to the full path of qmlc.`);
  }
}
