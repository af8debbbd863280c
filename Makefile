# Builds and installs the extension with PGXS.  CONTRIBUTING.md lists the other targets.

PG_CONFIG ?= pg_config
export PG_CONFIG

EXTENSION = dcsw
MODULE_big = dcsw
DCSW_VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" dcsw.control)

OBJS := $(patsubst %.c,%.o,$(sort $(shell find src -name '*.c')))

# The benchmarks' option has the name of PGXS's list of files to install.
BENCH_DATA := $(DATA)
override DATA =

# Each folder of sql/install becomes one script: 0.1.0 installs, 0.1.0--0.2.0 upgrades.
DATA_built := $(patsubst sql/install/%/,build/dcsw--%.sql,$(wildcard sql/install/*/))

# xxHash is compiled in from its header, so there is no library to link.
XXHASH_FLAGS := $(shell $(or $(PKG_CONFIG),pkg-config) --cflags libxxhash 2>/dev/null)

# PGXS ignores a CPPFLAGS from the environment, and lets one on the command line replace the
# server's.  Either is added to them here.
USER_CPPFLAGS := $(CPPFLAGS)
REPLACED_CPPFLAGS := $(if $(filter command,$(origin CPPFLAGS)),$(shell $(PG_CONFIG) --cppflags))

# Before 16, PGDLLEXPORT is empty and would leave the entry points hidden too.
PG_CPPFLAGS = -Isrc '-DPGDLLEXPORT=__attribute__((visibility("default")))' \
	$(USER_CPPFLAGS) $(XXHASH_FLAGS) $(REPLACED_CPPFLAGS)
# Fused multiply-add rounds differently, and results must match on every machine.
PG_CFLAGS = -std=gnu11 -Wno-declaration-after-statement -fvisibility=hidden -ffp-contract=off \
	-MMD -MP
SHLIB_LINK = -lm
override with_llvm = no

# The names of the tests that match a pattern; TESTS="a b" keeps those that contain a or b.
tests_in = $(sort $(basename $(notdir $(foreach word,$(or $(TESTS),*), \
	$(wildcard $(1)/*$(word)*.$(2))))))

REGRESS := $(call tests_in,sql,sql)
REGRESS_OPTS = --load-extension=dcsw --encoding=UTF8 --no-locale
ISOLATION := $(call tests_in,test/isolation/specs,spec)
ISOLATION_OPTS = --load-extension=dcsw --inputdir=test/isolation
EXTRA_CLEAN = build $(OBJS:.o=.d)

# The targets that install their own tools must work before PostgreSQL is there.
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifeq ($(PGXS),)
all install installcheck:
	@echo "PostgreSQL's server development files were not found through '$(PG_CONFIG)'." >&2
	@echo "Install them with scripts/need build, or set PG_CONFIG." >&2
	@exit 1
clean:
	rm -rf $(EXTRA_CLEAN) $(OBJS)
else
include $(PGXS)
-include $(OBJS:.o=.d)

# PGXS has put the server's flags into CPPFLAGS.  They are for the objects alone: the scripts
# and makefiles that this one runs get the user's.
$(OBJS): override CPPFLAGS := $(CPPFLAGS)
override CPPFLAGS := $(USER_CPPFLAGS)
export CPPFLAGS

# A server that gcc built hands on flags, and a format attribute, that clang does not know.
ifneq ($(findstring clang,$(shell $(CC) --version)),)
override CFLAGS += -Wno-unknown-warning-option -Wno-ignored-optimization-argument \
	-Wno-ignored-attributes
endif

# For pg_get_loaded_modules().
src/pg/module.o: override CPPFLAGS += -DDCSW_VERSION='"$(DCSW_VERSION)"'
src/pg/module.o: dcsw.control

# pg_regress asks for English messages only in the database that it makes itself.
installcheck: export PGOPTIONS += -c lc_messages=C

# Objects built for one PostgreSQL installation are stale for any other.
# The stamp changes only when its text does.  PGXS would not remake one that is merely missing.
SERVER := $(includedir_server) $(MAJORVERSION)
$(OBJS): build/server
.PHONY: always
build/server: always
	@mkdir -p build
	@test "$$(cat $@ 2>/dev/null)" = '$(SERVER)' || echo '$(SERVER)' >$@

.SECONDEXPANSION:
build/dcsw--%.sql: sql/install/% $$(wildcard sql/install/$$*/*.sql)
	@mkdir -p build
	cat $(sort $(filter %.sql,$^)) >$@
endif

SUBMAKE = $(MAKE) --no-print-directory
MAKE_CORE = $(SUBMAKE) -f test/core.mk $(if $(filter -j%,$(MAKEFLAGS)),,-j2)

.PHONY: test test-c test-python test-sql test-isolation test-tap test-sanitize test-big-endian
.PHONY: test-arm64 test-pg17 test-pg18 test-pg19 test-pg-upgrade
.PHONY: test-assert test-packages demo bench fuzz lint format dist deb

test:
	@scripts/need test
	@$(SUBMAKE) test-c
	@$(SUBMAKE) test-python
	@$(SUBMAKE) test-sql
	@$(SUBMAKE) test-isolation
	@$(SUBMAKE) test-tap

test-c:
	@+$(MAKE_CORE) check PROGRAMS='$(call tests_in,test/c,c)'

PYTHON_TESTS = $(filter test_%,$(call tests_in,test/python,py))
test-python:
	@$(if $(PYTHON_TESTS),PYTHONPATH=scripts/demo:test/python python3 -m unittest $(PYTHON_TESTS), \
		echo "No Python test matches.")

test-sanitize:
	@scripts/need sanitize
	@+$(MAKE_CORE) check PROGRAMS='$(call tests_in,test/c,c)' VARIANT=sanitize

test-sql:
	@scripts/with-cluster $(SUBMAKE) -s installcheck ISOLATION= || \
		{ head -n 200 regression.diffs 2>/dev/null; exit 1; }

test-isolation:
	@scripts/with-cluster $(SUBMAKE) -s installcheck REGRESS= || \
		{ head -n 200 output_iso/regression.diffs 2>/dev/null; exit 1; }

test-tap:
	@scripts/run-tap $(patsubst %,test/t/%.pl,$(call tests_in,test/t,pl))

test-big-endian test-arm64: test-%:
	@scripts/need $*
	@+$(MAKE_CORE) check PROGRAMS='$(call tests_in,test/c,c)' VARIANT=$*

# The objects are built afresh for that server, and optimised although it is not.
test-assert:
	@scripts/need assert
	@COPT=-O2 scripts/with-assertions sh -c \
		'$(SUBMAKE) -j1 PG_CONFIG="$$PG_CONFIG" test-sql test-isolation test-tap'

test-pg17:
	@scripts/in-debian trixie sh -c 'scripts/need platforms && make test TESTS="$(TESTS)"'

# In the Debian root: the pg_config of a version, and the command that installs some versions.
pg_config_of = /usr/lib/postgresql/$(1)/bin/pg_config
need_servers = scripts/need $(foreach major,$(1),postgresql-$(major) postgresql-server-dev-$(major))

# Debian has TimescaleDB and pg_partman for 18, and not yet for 19.
test-pg18 test-pg19: test-pg%:
	@scripts/in-debian sid sh -c '$(call need_servers,$*) && \
		export PG_CONFIG=$(call pg_config_of,$*) && $(if $(filter 18,$*),scripts/need platforms &&) \
		make test TESTS="$(TESTS)"'

test-pg-upgrade:
	@scripts/in-debian sid sh -c '$(call need_servers,17 18 19) && \
		export PG_CONFIG=$(call pg_config_of,19) && scripts/need test && \
		OLDER_PG_CONFIGS="$(call pg_config_of,17) $(call pg_config_of,18)" \
		make test-tap TESTS=major_upgrade'

test-packages:
	@scripts/need packages
	@scripts/test-packages

fuzz:
	@scripts/need sanitize
	@+$(MAKE_CORE) fuzz PROGRAMS='$(call tests_in,test/fuzz,c)' VARIANT=fuzz

lint:
	@scripts/need lint
	@scripts/lint $(FILES)

format:
	@scripts/need clang-format
	@scripts/lint --format $(FILES)

# The user's names reach the demo as typed, even with a $ in them.
DEMO_OPTIONS = CSV KEY TS DATES TIMES ZONE YEAR NULLS STRAYS FORMAT ERRORS
$(foreach name,$(DEMO_OPTIONS),$(eval override $(name) := $$(value $(name))))
export $(DEMO_OPTIONS)

demo:
	@scripts/need demo
	@scripts/with-cluster scripts/demo/run

bench:
	@DATA='$(BENCH_DATA)' bench/run

# The archive holds the last commit, not the working tree.
dist:
	@scripts/need git
	@test "$$(git grep -c '"version": "$(DCSW_VERSION)"' HEAD -- META.json)" = HEAD:META.json:2 || \
		{ echo "The committed META.json must give version $(DCSW_VERSION), twice." >&2; exit 1; }
	@mkdir -p build
	git archive --prefix=dcsw-$(DCSW_VERSION)/ --output=build/dcsw-$(DCSW_VERSION).zip HEAD

deb:
	@scripts/need deb
	@scripts/make-deb $(DCSW_VERSION)
