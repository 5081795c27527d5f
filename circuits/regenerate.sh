#!/bin/sh
# Rewrites the gallery beside this script. Run it through `make gallery`.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# entry FOLDER FORMS CODE [OPTION...]
entry() {
    folder=$1 forms=$2
    shift 2
    qafd design "$@" --out "$folder/measurement.json" >/dev/null
    case $folder in *dynamic) mode=--dynamic ;; *) mode= ;; esac
    for form in $forms; do
        qafd compile "$folder/measurement.json" $mode --out "$scratch/circuit.$form" >/dev/null
        mv "$scratch/circuit.$form" "$folder"
        mv "$scratch/circuit.$form.table.json" "$folder/circuit.table.json"
    done
    echo "$folder"
}

printf '1 1 1 0\n0 1 1 1\n' >"$scratch/appendix-4.txt"
printf '1 1 1 0 0\n0 1 1 1 0\n0 0 1 1 1\n' >"$scratch/appendix-5.txt"
printf '1 1 1 1 0\n0 1 1 1 1\n' >"$scratch/appendix-5b.txt"

entry symbol-usd "qasm png" spc:1 --measurement usd --alpha 0.87
entry check-4 "qasm png" spc:4 --alpha 0.87
entry check-4-codeword "qasm png" spc:4 --measurement codeword --alpha 0.87
entry check-5 "qasm png" spc:5 --alpha 0.90
entry check-5-dynamic "qasm png" spc:5 --alpha 0.90
entry check-6 "qasm png" spc:6 --alpha 0.91
entry check-4-structured "qasm png" spc:4 --structured --alpha 0.7
entry appendix-4 "qasm png" "$scratch/appendix-4.txt" --alpha 0.85
entry appendix-5 "qasm png" "$scratch/appendix-5.txt" --alpha 0.85
entry appendix-5b "qasm png" "$scratch/appendix-5b.txt" --alpha 0.85
entry ternary-symbol-usd "qasm json png" spc:1 --measurement usd --field 3 --support 0,1 --alpha 0.9
entry ternary-check-4 "qasm json png" spc:4 --field 3 --support 0,1 --alpha 0.95

for form in qasm png; do
    qafd compile spc:3 --alpha 0.75 --coherent --out "decoder-3/decoder.$form" >/dev/null
done
echo decoder-3
