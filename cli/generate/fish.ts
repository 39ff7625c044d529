import { type Choice, GENERAL, type Place, type Takes, VALUED } from "./places.ts";

const OFFERS: Record<Takes, string> = {
  files: "-F",
  folders: '-f -a \'(__fish_complete_directories (commandline -ct | string replace -r -- "^-[^=]*=" ""))\'',
  programs: "-a '(__fish_complete_command)'",
  nothing: "-f",
};

/** The completion script for fish. */
export function fishLines(places: Place[]): string[] {
  const programs = places.filter(({ takes }) => takes === "programs");
  const paths = (places: Place[]): string => places.map(({ path }) => quoted(path)).join(" ");
  const script = `# Completions for rs, from \`rs completions fish\`.
# Prints the place, and then "more" if arguments follow it, and "ended" if no flag can.
function __rs_state
    set -l place rs
    set -l marks
    set -l value
    for word in (commandline -opc)[2..]
        if test -n "$value"
            set value
        else if not contains ended $marks; and string match -qr -- '^-.' $word
            test "$word" = --; and set -a marks ended
            contains -- $word ${VALUED.flatMap(([, names]) => names).join(" ")}; and set value 1
        else if not contains more $marks; and contains -- "$place $word" ${paths(places)}
            set place "$place $word"
        else
            set -a marks more
            contains -- $place ${paths(programs)}; and set -a marks ended
        end
    end
    printf '%s\\n' $place $marks
end

# __rs_at PLACE [MARK]: whether the line is at a place, or any if that is empty, and lacks the mark.
function __rs_at -a place mark
    set -l state (__rs_state)
    contains -- "$place" '' $state[1]; and not contains -- "$mark" $state
end

complete -c rs -e
complete -c rs -f`;
  return [...script.split("\n"), ...GENERAL.map((flag) => flagLine("", flag)), ...places.flatMap(placeLines)];
}

function placeLines({ path, words, flags, takes }: Place): string[] {
  return [
    ...words.map(([word, meaning]) => `${when(path, "more")} -a ${word} -d ${quoted(meaning)}`),
    ...flags.map((flag) => flagLine(path, flag)),
    ...takes === "programs" ? [`${when(path, "more")} ${OFFERS.programs}`, `${when(path, "")} ${OFFERS.files}`] : [],
    ...takes === "files" || takes === "folders" ? [`${when(path, "")} ${OFFERS[takes]}`] : [],
  ];
}

function flagLine(path: string, [name, meaning]: Choice): string {
  const takes = VALUED.find(([, names]) => names.includes(name))?.[0];
  const option = name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`;
  return `${when(path, "ended")} ${option}${takes ? ` -r ${OFFERS[takes]}` : ""} -d ${quoted(meaning)}`;
}

function when(path: string, without: string): string {
  return `complete -c rs -n "__rs_at '${path}' '${without}'"`;
}

function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}
