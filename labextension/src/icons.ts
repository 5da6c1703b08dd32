import { LabIcon } from '@jupyterlab/ui-components';

function icon(name: string, path: string): LabIcon {
  return new LabIcon({
    name: `relnb:${name}`,
    svgstr: `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">
      <path class="relnb-icon" d="${path}"/>
    </svg>`
  });
}

/** A reliability block diagram: two blocks in parallel. */
export const panelIcon = icon(
  'panel',
  'M8 4h8v6H8zM8 14h8v6H8zM8 7H4.5v10H8M16 7h3.5v10H16M1 12h3.5M19.5 12H23'
);
export const courseIcon = icon(
  'course',
  'M12 6C10 4.5 6 4.5 3 5v13c3-.5 7-.5 9 1 2-1.5 6-1.5 9-1V5c-3-.5-7-.5-9 1zM12 6v13'
);
export const calculatorIcon = icon(
  'calculator',
  'M3 6h18M3 12h18M3 18h18M8 3.5v5M16 9.5v5M11 15.5v5'
);
export const logIcon = icon('log', 'M2 19h5v-6h4V6h5v7h6M15 18.5l2 2 4-4');
