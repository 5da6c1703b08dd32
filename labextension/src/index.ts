import type { JupyterFrontEndPlugin } from '@jupyterlab/application';

import { improveCalculators } from './accessibility';

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'relnb:plugin',
  description: 'The relnb course, calculators and magics.',
  autoStart: true,
  async activate(app) {
    improveCalculators();
    // Voilà loads every extension too, but lacks the packages that the workbench imports.
    if (app.hasPlugin('@jupyterlab/filebrowser-extension:factory')) {
      const { workbench } = await import('./workbench');
      app.registerPlugin(workbench);
      await app.activatePlugin(workbench.id);
    }
  }
};

export default plugin;
