#!/usr/bin/env bash
# reuse_object.sh BUILD COMPILER ARGUMENT...
# A compiler launcher for a second build of the same sources. It copies the library's objects from the build in
# BUILD, and compiles the Python module and whatever is not there.
set -euo pipefail
other=$1
shift

object=
for ((i = 1; i < $#; ++i)); do
    if [[ ${!i} == -o ]]; then object=${*:i+1:1}; fi
done

# Make starts a compiler in the target's folder, and Ninja at the top.
top=$PWD
while [[ -n $top && ! -e $top/CMakeCache.txt ]]; do top=${top%/*}; done
made=$other${PWD#"$top"}/$object

if [[ -f $made && $object != *halofmm_python.dir* ]]; then exec cp "$made" "$object"; fi
exec "$@"
