#!/usr/bin/env bash
# Plays a whole game in C# with no JIT, which stands in for IL2CPP. Needs mono.sh, as and ld.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

package=$root/protocol/unity
mcs -out:Game.exe -recurse:"$package/Runtime/Core/*.cs" "$package"/Samples~/Ambush/{AmbushRules,ScriptedAmbush}.cs \
  "$root"/tests/engines/csharp/{NoJit,UnityEngine}.cs

# The class libraries need machine code too. It is written beside them, so they are copied here.
libraries=$(dirname "$(command -v mono)")/../lib/mono/4.5
export MONO_PATH=$work
used=(mscorlib.dll System.dll System.Core.dll)
only_loaded=(Mono.Security.dll System.{Configuration,Numerics,Security,Xml}.dll)
(cd "$libraries" && cp -L "${used[@]}" "${only_loaded[@]}" "$work")
mono --aot=full "${used[@]}" Game.exe >aot.log
mono --aot=full,metadata-only "${only_loaded[@]}" >aot.log
timeout 120 mono --full-aot Game.exe
