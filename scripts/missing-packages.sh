#!/bin/sh
# Print the Debian packages of system-packages.txt that this machine lacks.
libraries=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
grep -v '^#' "$(dirname "$0")/system-packages.txt" | while read -r package provides; do
    case $provides in
    *.so.*) case $libraries in *"$provides "*) continue ;; esac ;;
    *.h) echo "#include <$provides>" | "${CC:-cc}" -E - >/dev/null 2>&1 && continue ;;
    *) command -v "$provides" >/dev/null && continue ;;
    esac
    printf '%s ' "$package"
done
