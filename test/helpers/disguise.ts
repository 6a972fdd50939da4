const NEW_NAMES = { tally: 'acc', fold_stats: 'digest_of', winner: 'lucky', total: 'count', tickets_in_play: 'add_up' };

/** What a copier does to a source file: new names, new comments, and a new layout for the whole of it. */
export function disguise(source) {
  return source
    .replace(/\/\/.*/g, '')
    .replace(/\b(tally|fold_stats|winner|total|tickets_in_play)\b/g, (name) => NEW_NAMES[name])
    .replace(/^( *)(if \(.*\)) (acc .*;)$/gm, '$1$2 { $3 }')
    .replace(/ \{$/gm, '\n{ /* my own work */')
    .replace(/^ +/gm, '\t');
}
