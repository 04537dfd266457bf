#!/usr/bin/env bash
# Fit, combine and score the bundled example. Results go to demo-output/.
source "$(dirname "$0")/setup.sh" ""
mkdir -p demo-output
echo "This example is tiny and its gold trees are model-labelled: it is only an illustration."
set -x
rankcombo fit --gold examples/train/gold.mrg --method merit -o demo-output/model.joblib examples/train/parsers/*
rankcombo combine --model demo-output/model.joblib -o demo-output/combined.mrg examples/test/parsers/*
rankcombo score --gold examples/test/gold.mrg demo-output/combined.mrg examples/test/parsers/*
