import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin
} from '@jupyterlab/application';
import { ICommandPalette } from '@jupyterlab/apputils';
import { EditorExtensionRegistry, IEditorExtensionRegistry } from '@jupyterlab/codemirror';
import { IFileBrowserFactory } from '@jupyterlab/filebrowser';
import { ILauncher } from '@jupyterlab/launcher';
import { INotebookTracker } from '@jupyterlab/notebook';

import { improveCalculators } from './accessibility';
import { addCommands, COMMANDS } from './commands';
import { magicHighlighting } from './highlighting';
import { cataloguePanel, unavailablePanel } from './panel';
import { fetchCatalogue, type Catalogue } from './server';

const CATEGORY = 'relnb';
const CARDS = [COMMANDS.course, COMMANDS.calculators, COMMANDS.assess];
const PANEL_PLACE = { rank: 450 };

async function activate(
  app: JupyterFrontEnd,
  notebooks: INotebookTracker | null,
  browsers: IFileBrowserFactory | null,
  editors: IEditorExtensionRegistry | null,
  launcher: ILauncher | null,
  palette: ICommandPalette | null,
  restorer: ILayoutRestorer | null
): Promise<void> {
  improveCalculators();
  if (!notebooks || !browsers) {
    return; // Voilà loads every extension, and has no notebooks to edit.
  }
  let catalogue: Catalogue;
  try {
    catalogue = await fetchCatalogue(app.serviceManager.serverSettings);
  } catch (error) {
    app.shell.add(unavailablePanel(error), 'left', PANEL_PLACE);
    return;
  }
  addCommands(app, catalogue, notebooks, browsers);

  const panel = cataloguePanel(app, catalogue);
  app.shell.add(panel, 'left', PANEL_PLACE);
  restorer?.add(panel, panel.id);

  CARDS.forEach((command, rank) => {
    launcher?.add({ command, rank, category: CATEGORY, args: { isLauncher: true } });
    palette?.addItem({ command, category: CATEGORY, args: { isPalette: true } });
  });
  for (const { file } of catalogue.lessons) {
    palette?.addItem({ command: COMMANDS.lesson, category: CATEGORY, args: { file } });
  }
  for (const { name } of [...catalogue.calculators, ...catalogue.magics]) {
    palette?.addItem({ command: COMMANDS.insert, category: CATEGORY, args: { name } });
  }

  app.contextMenu.addItem({
    command: COMMANDS.assessSelected,
    selector: '.jp-DirListing-item[data-isdir="false"]',
    rank: 2
  });

  const magics = catalogue.magics.map(({ name }) => name);
  editors?.addExtension({
    name: 'relnb:highlighting',
    factory: ({ inline, model }) => {
      if (!inline) {
        return null; // a file, not a cell
      }
      const highlighting = magicHighlighting(magics, model.sharedModel.getSource());
      return EditorExtensionRegistry.createImmutableExtension(highlighting);
    }
  });
}

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'relnb:plugin',
  description: 'The relnb course, calculators and magics.',
  autoStart: true,
  optional: [
    INotebookTracker,
    IFileBrowserFactory,
    IEditorExtensionRegistry,
    ILauncher,
    ICommandPalette,
    ILayoutRestorer
  ],
  activate
};

export default plugin;
