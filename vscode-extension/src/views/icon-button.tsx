const ICONS = {
  first: 'M4 3v10M12 3 7 8l5 5',
  back: 'M10.5 3l-5 5 5 5',
  forward: 'M5.5 3l5 5-5 5',
  last: 'M12 3v10M4 3l5 5-5 5',
};

interface Props {
  icon: keyof typeof ICONS;
  label: string;
  /** It keeps the focus even so. */
  idle: boolean;
  onClick: () => void;
}

export function IconButton({ icon, label, idle, onClick }: Props) {
  return (
    <button class="icon" aria-label={label} title={label} aria-disabled={idle} onClick={idle ? undefined : onClick}>
      <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
        <path d={ICONS[icon]} />
      </svg>
    </button>
  );
}
