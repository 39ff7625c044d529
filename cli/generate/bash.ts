import { type Choice, type CompletionNode, GENERAL_FLAGS, quoteWord, VALUE_FLAGS } from "./completion_tree.ts";

/** The completion script for bash. It does not need the bash-completion package. */
export function generateBash(nodes: CompletionNode[]): string[] {
  const list = (choices: Choice[]): string => quoteWord(choices.map(([word]) => word).join(" "));
  const nodeCases = nodes.map(({ path, words, flags, takes }) =>
    `    ${quoteWord(path)}) choices=${list(words)} flags=${list(flags)} takes=${takes} ;;`
  );
  return `# Completions for rs, from \`rs completions bash\`.
_rs_node() {
  case $1 in
${nodeCases.join("\n")}
    *) return 1 ;;
  esac
}

_rs_value() {
  case $1 in
${VALUE_FLAGS.map(([takes, names]) => `    ${names.join("|")}) value=${takes} ;;`).join("\n")}
    *) value= ;;
  esac
}

_rs() {
  local node=rs choices flags takes value= ended= glue= word typed=() IFS=$' \\t\\n'
  # Bash splits --root=DIR and cpan:Moo at the = or the :.
  for word in "\${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
    if [[ $word =~ ^[=:]+$ ]]; then typed[\${#typed[@]}-1]+=$word glue=1
    elif [[ $glue && $word ]]; then typed[\${#typed[@]}-1]+=$word glue=
    else typed+=("$word") glue=
    fi
  done
  _rs_node rs
  for word in "\${typed[@]:1:\${#typed[@]}-2}"; do
    if [[ $value ]]; then value=
    elif [[ ! $ended && $word == -- ]]; then ended=1
    elif [[ ! $ended && $word == -?* ]]; then _rs_value "$word"
    elif _rs_node "$node $word"; then node+=" $word"
    elif [[ $takes == programs ]]; then node= choices= takes=files ended=1
    else node= choices=
    fi
  done
  word=\${typed[\${#typed[@]}-1]}
  if [[ ! $value && ! $ended && $word == -*=* ]]; then _rs_value "\${word%%=*}"; fi
  if [[ $value ]]; then choices= takes=$value
  elif [[ ! $ended && $word == -* ]]; then choices="$flags "${list(GENERAL_FLAGS)} takes=nothing
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$2"))
  case $takes in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    programs) compopt -o default; [[ $2 == */* ]] || COMPREPLY=($(compgen -c -- "$2")) ;;
  esac
}

complete -F _rs rs`.split("\n");
}
