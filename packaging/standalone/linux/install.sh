#!/bin/sh
# Add this folder's mapdiffuse to your menu, to "Open With" and to ~/.local/bin, or take it out
# again with --uninstall. The app stays in this folder; after moving it, run this again.
set -eu

app=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/mapdiffuse.desktop
icon=$data/icons/hicolor/scalable/apps/mapdiffuse.svg
types=$data/mime/packages/mapdiffuse.xml
link=$HOME/.local/bin/mapdiffuse

# pip and pipx put their own mapdiffuse in the same place.
link_is_ours() {
    [ -L "$link" ] || return 1
    target=$(readlink "$link")
    [ ! -e "$target" ] || [ -f "${target%/*}/desktop/mapdiffuse.desktop" ]
}

install() {
    case $app in *[=%]*)
        echo "A menu entry cannot start a program whose path has = or %. Move $app." >&2
        exit 1
    esac
    mkdir -p "${entry%/*}" "${icon%/*}" "${types%/*}" "${link%/*}"
    cp "$app/desktop/mapdiffuse.svg" "$icon"
    cp "$app/desktop/mapdiffuse.xml" "$types"
    # Exec is escaped twice: as a quoted argument, and then as a string.
    program=$(printf '%s' "$app/mapdiffuse" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g')
    {
        grep -v '^Exec=' "$app/desktop/mapdiffuse.desktop"
        printf 'Exec="%s" %%f\n' "$program"
    } >"$entry"
    if link_is_ours || [ ! -e "$link" ]; then
        ln -sf "$app/mapdiffuse" "$link"
    else
        echo "$link is another program, and was left as it is." >&2
    fi
}

uninstall() {
    rm -f "$entry" "$icon" "$types"
    if link_is_ours; then rm "$link"; fi
}

refresh() {
    if command -v "$1" >/dev/null && [ -d "$2" ]; then "$1" "$2" 2>/dev/null || true; fi
}

case $* in
"") install; outcome="is now in your menu" ;;
--uninstall) uninstall; outcome="is no longer in your menu; you can delete $app" ;;
*) echo "usage: $0 [--uninstall]" >&2 && exit 2 ;;
esac
refresh update-mime-database "$data/mime"
refresh update-desktop-database "$data/applications"
echo "mapdiffuse $outcome."
