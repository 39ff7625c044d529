import { type Choice, type CompletionNode, GENERAL_FLAGS, quoteWord, VALUE_FLAGS } from "./completion_tree.ts";

/** The completion script for zsh. It works both sourced and as a file `_rs` in `fpath`. */
export function generateZsh(nodes: CompletionNode[]): string[] {
  const list = (choices: Choice[]): string =>
    `(${
      choices.map(([word, meaning]) => `\n      ${quoteWord(`${word}:${meaning.replaceAll("\\", "\\\\")}`)}`).join("")
    })`;
  const nodeCases = nodes.map(({ path, words, flags, takes }) =>
    `    ${quoteWord(path)}) takes=${takes} choices=${list(words)} flags=${list(flags)} ;;`
  );
  return `#compdef rs
# Completions for rs, from \`rs completions zsh\`.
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
  local node=rs takes value ended word result=1
  local -a choices flags
  _rs_node rs
  for word in "\${(@)words[2,CURRENT-1]}"; do
    if [[ -n $value ]]; then value=
    elif [[ -z $ended && $word == -- ]]; then ended=1
    elif [[ -z $ended && $word == -?* ]]; then _rs_value $word
    elif _rs_node "$node $word"; then node+=" $word"
    elif [[ $takes == programs ]]; then node= choices=() takes=files ended=1
    else node= choices=()
    fi
  done
  if [[ -z $value$ended && $PREFIX == -*=* ]]; then
    _rs_value \${PREFIX%%=*}
    compset -P 1 '*='
    value=\${value:-nothing}
  fi
  if [[ -n $value ]]; then choices=() takes=$value
  elif [[ -z $ended && $PREFIX == -* ]]; then
    flags+=${list(GENERAL_FLAGS)}
    _describe -t options flag flags
    return
  fi
  (( $#choices )) && _describe command choices && result=0
  case $takes in
    files) _files && result=0 ;;
    folders) _files -/ && result=0 ;;
    programs) _command_names -e && result=0 ;;
  esac
  return result
}

if [[ $funcstack[1] == _rs ]]; then _rs "$@"; else compdef _rs rs; fi`.split("\n");
}
