# shellcheck shell=bash
#
# A private, throwaway copy of PostgreSQL to install dcsw into.  Source this file and call
# open_sandbox; everything in $sandbox, running servers included, is gone at exit.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Runs a command, and shows its output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) || die "this failed: $*"$'\n'"$output"
}

# Copies the sources, without what was built from them, to a new folder.
copy_tree() {
	mkdir -p "$1"
	tar -C "$root" -cf - --exclude=.git --exclude=./build --exclude='*.[od]' --exclude='*.so' . |
		tar -C "$1" -xf - --no-same-owner
}

# PostgreSQL refuses to run as root, so root's servers run as nobody.
as_server_user() {
	if ((EUID == 0)); then
		setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups "$@"
	else
		"$@"
	fi
}

give_to_server_user() {
	((EUID != 0)) || chown -hR nobody: "$@"
}

# TMPDIR serves if the server can enter it and a socket's path in it is short and plain.
temporary_folder() {
	if [[ ${TMPDIR:-} =~ ^/[[:alnum:]/._-]{1,50}$ ]] && as_server_user test -x "$TMPDIR"; then
		mktemp -d "${TMPDIR%/}/dcsw.XXXXXX"
	else
		mktemp -d /tmp/dcsw.XXXXXX
	fi
}

# PostgreSQL finds its files relative to its programs, so a copy that keeps the layout works.
copy_postgresql() {
	local bindir folder program
	bindir=$("$PG_CONFIG" --bindir)
	[[ -x $bindir/postgres ]] || die "there is no PostgreSQL server in $bindir"
	mkdir -p "$sandbox/install$bindir"
	for program in "$bindir"/{postgres,initdb,psql,pgbench,createdb,dropdb,vacuumdb,pg_*}; do
		[[ ! -f $program ]] || cp "$program" "$sandbox/install$bindir"
	done
	ln -sf "$PG_CONFIG" "$sandbox/install$bindir/pg_config"
	for folder in "$("$PG_CONFIG" --pkglibdir)" "$("$PG_CONFIG" --sharedir)"; do
		mkdir -p "$sandbox/install$folder"
		tar -C "$folder" -cf - --exclude=bitcode --exclude=man --exclude='dcsw*' . |
			tar -C "$sandbox/install$folder" -xf -
	done
	PATH=$sandbox/install$bindir:$PATH
}

# Builds the source tree $1 and installs it under the folder $2.
build_and_install() {
	MAKEFLAGS='' make -s -C "$1" -j2 all >&2 || die "the build failed"
	(umask 022 && MAKEFLAGS='' quietly make -C "$1" install DESTDIR="$2")
}

# Builds the release $1 and installs it under the folder $2.  Returns 1 if git lacks its commit.
install_release() {
	local commit source

	# Its Makefile would keep objects that were built for another server.
	source=$root/build/release-$1-$("$PG_CONFIG" --includedir-server | cksum | cut -d ' ' -f 1)
	commit=$(cat "$root/test/fixtures/$1/commit") || return 1
	if [[ ! -f $source/Makefile ]]; then
		git -C "$root" cat-file -e "$commit" 2>/dev/null || return 1
		mkdir -p "$source"
		git -C "$root" archive "$commit" | tar -C "$source" -xf - ||
			die "could not extract release $1"
	fi
	# Its speed matters less than the time to build it.
	COPT=-O0 build_and_install "$source" "$2"
}

close_sandbox() {
	local pid_file
	trap '' INT TERM HUP
	while read -r pid_file; do
		(cd / && as_server_user pg_ctl stop -m immediate -D "${pid_file%/*}") &>/dev/null || true
	done < <(find "$sandbox" -name postmaster.pid)
	rm -rf "$sandbox"
}

open_sandbox() {
	local name
	PG_CONFIG=$(command -v "${PG_CONFIG:-pg_config}") ||
		die "pg_config was not found: run scripts/need build, or set PG_CONFIG"
	[[ $PG_CONFIG == /* ]] || PG_CONFIG=$PWD/$PG_CONFIG
	for name in "${!PG@}"; do
		[[ $name == PG_CONFIG ]] || unset "$name"
	done
	export PG_CONFIG PSQLRC=/dev/null PSQL_HISTORY=/dev/null

	sandbox=$(temporary_folder)
	trap close_sandbox EXIT
	copy_postgresql
	give_to_server_user "$sandbox"
}

# Starts a server on a socket in the sandbox, with each argument a line of its configuration,
# and points the PG* variables at it.
start_cluster() {
	export PGDATA=$sandbox/data PGHOST=$sandbox PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
	export PGCLIENTENCODING=UTF8
	(
		cd "$sandbox" || exit
		export LC_ALL=C TZ=UTC
		quietly as_server_user initdb --no-sync --no-locale -E UTF8 -A trust -U postgres
		printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$sandbox'" \
			"port = $PGPORT" "$@" >>"$PGDATA/postgresql.conf"
		as_server_user pg_ctl start --silent --log server.log </dev/null ||
			die "the server did not start:"$'\n'"$(cat server.log)"
	)
}
