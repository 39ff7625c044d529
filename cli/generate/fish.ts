import { type ArgumentKind, type Choice, type CompletionNode, GENERAL_FLAGS, VALUE_FLAGS } from "./completion_tree.ts";

const OFFERS: Record<ArgumentKind, string> = {
  files: "-F",
  folders: '-f -a \'(__fish_complete_directories (commandline -ct | string replace -r -- "^-[^=]*=" ""))\'',
  programs: "-a '(__fish_complete_command)'",
  nothing: "-f",
};

/** The completion script for fish. */
export function generateFish(nodes: CompletionNode[]): string[] {
  const programs = nodes.filter(({ takes }) => takes === "programs");
  const paths = (nodes: CompletionNode[]): string => nodes.map(({ path }) => quoteWord(path)).join(" ");
  const script = `# Completions for rs, from \`rs completions fish\`.
# Prints the node, and then "more" if arguments follow it, and "ended" if no flag can.
function __rs_state
    set -l node rs
    set -l marks
    set -l value
    for word in (commandline -opc)[2..]
        if test -n "$value"
            set value
        else if not contains ended $marks; and string match -qr -- '^-.' $word
            test "$word" = --; and set -a marks ended
            contains -- $word ${VALUE_FLAGS.flatMap(([, names]) => names).join(" ")}; and set value 1
        else if not contains more $marks; and contains -- "$node $word" ${paths(nodes)}
            set node "$node $word"
        else
            set -a marks more
            contains -- $node ${paths(programs)}; and set -a marks ended
        end
    end
    printf '%s\\n' $node $marks
end

# __rs_at PLACE [MARK]: whether the line is at a node, or any if that is empty, and lacks the mark.
function __rs_at -a node mark
    set -l state (__rs_state)
    contains -- "$node" '' $state[1]; and not contains -- "$mark" $state
end

complete -c rs -e
complete -c rs -f`;
  return [...script.split("\n"), ...GENERAL_FLAGS.map((flag) => formatFlag("", flag)), ...nodes.flatMap(formatNode)];
}

function formatNode({ path, words, flags, takes }: CompletionNode): string[] {
  return [
    ...words.map(([word, meaning]) => `${formatCondition(path, "more")} -a ${word} -d ${quoteWord(meaning)}`),
    ...flags.map((flag) => formatFlag(path, flag)),
    ...takes === "programs"
      ? [`${formatCondition(path, "more")} ${OFFERS.programs}`, `${formatCondition(path, "")} ${OFFERS.files}`]
      : [],
    ...takes === "files" || takes === "folders" ? [`${formatCondition(path, "")} ${OFFERS[takes]}`] : [],
  ];
}

function formatFlag(path: string, [name, meaning]: Choice): string {
  const takes = VALUE_FLAGS.find(([, names]) => names.includes(name))?.[0];
  const option = name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`;
  return `${formatCondition(path, "ended")} ${option}${takes ? ` -r ${OFFERS[takes]}` : ""} -d ${quoteWord(meaning)}`;
}

function formatCondition(path: string, without: string): string {
  return `complete -c rs -n "__rs_at '${path}' '${without}'"`;
}

function quoteWord(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}
