/*
 * Everything that differs between the supported versions of PostgreSQL, 15 to 19.  No other
 * file tests the version.
 *
 * Every file gets this header through dcsw.h.  The wrappers are macros, so that it needs few
 * of the server's headers: a file that uses one includes the header of the wrapped function.
 */
#ifndef DCSW_COMPAT_H
#define DCSW_COMPAT_H

#include "postgres.h"

#include "fmgr.h"

#if PG_VERSION_NUM < 150000
#error "dcsw needs PostgreSQL 15 or later. Set PG_CONFIG to the pg_config of a newer server."
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#else
extern PGDLLEXPORT void _PG_init(void);
#endif

/* Before 19, funcapi.h brought this in. */
#if PG_VERSION_NUM >= 190000
#include "utils/tuplestore.h"
#endif

/* The server's compiler may know this keyword, which copyObject() uses, but C11 does not. */
#if PG_VERSION_NUM >= 190000 && !defined(typeof_unqual)
#define typeof_unqual __typeof__
#endif

/* The block that marks a library.  From 18, pg_get_loaded_modules() shows what it says. */
#if PG_VERSION_NUM >= 180000
#define DECLARE_MODULE(its_name, its_version)                                                  \
	PG_MODULE_MAGIC_EXT(.name = its_name, .version = its_version)
#else
#define DECLARE_MODULE(its_name, its_version) PG_MODULE_MAGIC
#endif

/* Whether the caller of an input function may want errors reported through errsave(). */
#if PG_VERSION_NUM >= 160000
#define wants_soft_errors(fcinfo) ((fcinfo)->context != NULL)
#else
#define wants_soft_errors(fcinfo) false
#define errsave(context, ...)                                                                  \
	do                                                                                         \
	{                                                                                          \
		(void) (context);                                                                      \
		ereport(ERROR, __VA_ARGS__);                                                           \
	} while (0)
#endif

/* DecodeDateTime(), without the details of a failure. */
#if PG_VERSION_NUM >= 160000
#define decode_date_time(...) DecodeDateTime(__VA_ARGS__, &(DateTimeErrorExtra){0})
#else
#define decode_date_time(...) DecodeDateTime(__VA_ARGS__)
#endif

/*
 * `conversion` is date2timestamp, date2timestamptz or timestamp2timestamptz.  A time that the
 * result cannot hold gives the infinity on its side, or an error.
 */
#if PG_VERSION_NUM >= 190000
#include "nodes/miscnodes.h"
#define convert_time_or_infinity(conversion, time)                                             \
	conversion##_safe(time, (Node *) &(ErrorSaveContext){.type = T_ErrorSaveContext})
#define convert_time_or_fail(conversion, time) conversion##_safe(time, NULL)
#else
#define convert_time_or_infinity(conversion, time) conversion##_opt_overflow(time, &(int){0})
#define convert_time_or_fail(conversion, time) conversion##_opt_overflow(time, NULL)
#endif

/* What a planner hook takes after the query, and how it passes that on. */
#if PG_VERSION_NUM >= 190000
#define PLANNER_PARAMETERS                                                                     \
	const char *text, int options, ParamListInfo parameters, ExplainState *explain
#define PLANNER_ARGUMENTS text, options, parameters, explain
#else
#define PLANNER_PARAMETERS const char *text, int options, ParamListInfo parameters
#define PLANNER_ARGUMENTS text, options, parameters
#endif

/* Two ways for publications to take in a table.  From 19, one of all tables can have
 * exceptions. */
#if PG_VERSION_NUM >= 190000
#define publications_naming(table) GetRelationIncludedPublications(table)
#define publications_of_all_tables(table)                                                      \
	list_difference_oid(GetAllTablesPublications(), GetRelationExcludedPublications(table))
#else
#define publications_naming(table) GetRelationPublications(table)
#define publications_of_all_tables(table) GetAllTablesPublications()
#endif

/* What the callback of replace_rte_variables() gets a pointer to. */
#if PG_VERSION_NUM >= 190000
#define VarToReplace const Var
#else
#define VarToReplace Var
#endif

/* The foreign server that a row of pg_subscription connects through, which 19 allows. */
#if PG_VERSION_NUM >= 190000
#define subscription_server(form) ((form)->subserver)
#else
#define subscription_server(form) ((void) (form), InvalidOid)
#endif

/* Sets the search path that REFRESH MATERIALIZED VIEW would use.  Before 17 it sets none. */
#if PG_VERSION_NUM >= 170000
#define restrict_search_path() RestrictSearchPath()
#else
#define restrict_search_path() ((void) 0)
#endif

/* ALTER TABLE ONLY ... ENABLE or DISABLE TRIGGER, on a table that is open under `lock`. */
#if PG_VERSION_NUM >= 160000
#define set_trigger_mode(table, name, mode, lock)                                              \
	EnableDisableTrigger(table, name, InvalidOid, mode, false, false, lock)
#else
#define set_trigger_mode(table, name, mode, lock)                                              \
	EnableDisableTriggerNew(table, name, mode, false, false, lock)
#endif

/* The subtype of ALTER TABLE ... SET EXPRESSION.  Before 17, no command has it. */
#if PG_VERSION_NUM >= 170000
#define SET_EXPRESSION AT_SetExpression
#else
#define SET_EXPRESSION ((AlterTableType) -1)
#endif

/*
 * A part of `query` (its target list, or its HAVING) with the GROUP BY expressions written out.
 * From 18, these parts only refer to them, through a range table entry of kind RTE_GROUP.
 */
#if PG_VERSION_NUM >= 180000
#define expand_group_references(query, part)                                                   \
	((query)->hasGroupRTE ? flatten_group_exprs(NULL, (Query *) (query), (Node *) (part))      \
						  : (Node *) (part))
#else
#define expand_group_references(query, part) ((Node *) (part))
#endif

/* Scans.  From 19 each takes flags, and we pass none. */
#if PG_VERSION_NUM >= 190000
#define begin_table_scan(table, snapshot) table_beginscan(table, snapshot, 0, NULL, 0)
#define begin_tid_range_scan(table, snapshot, first, last)                                     \
	table_beginscan_tidrange(table, snapshot, first, last, 0)
#define begin_index_fetch(table) table_index_fetch_begin(table, 0)
#else
#define begin_table_scan(table, snapshot) table_beginscan(table, snapshot, 0, NULL)
#define begin_tid_range_scan(table, snapshot, first, last)                                     \
	table_beginscan_tidrange(table, snapshot, first, last)
#define begin_index_fetch(table) table_index_fetch_begin(table)
#endif

#if PG_VERSION_NUM >= 190000
#define begin_index_scan(table, index, snapshot, key_count)                                    \
	index_beginscan(table, index, snapshot, NULL, key_count, 0, 0)
#elif PG_VERSION_NUM >= 180000
#define begin_index_scan(table, index, snapshot, key_count)                                    \
	index_beginscan(table, index, snapshot, NULL, key_count, 0)
#else
#define begin_index_scan(table, index, snapshot, key_count)                                    \
	index_beginscan(table, index, snapshot, key_count, 0)
#endif

/*
 * Which indexes need an entry after an update.  Zero means none.  From 16, an update may
 * concern only the summarizing (BRIN) indexes.
 */
#if PG_VERSION_NUM >= 160000
#define IndexesToUpdate TU_UpdateIndexes
#define only_summarizing_indexes(indexes) ((indexes) == TU_Summarizing)
#else
#define IndexesToUpdate bool
#define only_summarizing_indexes(indexes) false
#endif

/* Deleting and updating a row.  Both wait for other writers, and give a TM_Result. */
#if PG_VERSION_NUM >= 190000
#define delete_table_row(table, tid, command, snapshot, failure)                               \
	table_tuple_delete(table, tid, command, 0, snapshot, InvalidSnapshot, true, failure)
#define update_table_row(table, tid, row, command, snapshot, failure, lock, indexes)           \
	table_tuple_update(table, tid, row, command, 0, snapshot, InvalidSnapshot, true, failure,  \
					   lock, indexes)
#else
#define delete_table_row(table, tid, command, snapshot, failure)                               \
	table_tuple_delete(table, tid, command, snapshot, InvalidSnapshot, true, failure, false)
#define update_table_row(table, tid, row, command, snapshot, failure, lock, indexes)           \
	table_tuple_update(table, tid, row, command, snapshot, InvalidSnapshot, true, failure,     \
					   lock, indexes)
#endif

/* Adds a row that was just written to the indexes of `target`, or to the summarizing ones. */
#if PG_VERSION_NUM >= 190000
#define insert_index_entries(target, row, executor, only_summarizing)                          \
	ExecInsertIndexTuples(target, executor, (only_summarizing) ? EIIT_ONLY_SUMMARIZING : 0,    \
						  row, NIL, NULL)
#elif PG_VERSION_NUM >= 160000
#define insert_index_entries(target, row, executor, only_summarizing)                          \
	ExecInsertIndexTuples(target, row, executor, false, false, NULL, NIL, only_summarizing)
#else
#define insert_index_entries(target, row, executor, only_summarizing)                          \
	((void) (only_summarizing),                                                                \
	 ExecInsertIndexTuples(target, row, executor, false, false, NULL, NIL))
#endif

/* ConditionalLockTuple(), which from 18 can log a failure. */
#if PG_VERSION_NUM >= 180000
#define try_lock_tuple(table, tid, lock) ConditionalLockTuple(table, tid, lock, false)
#else
#define try_lock_tuple(table, tid, lock) ConditionalLockTuple(table, tid, lock)
#endif

/* Planning and running a query, and the parameters of an ExecutorRun hook. */
#if PG_VERSION_NUM >= 190000
#define plan_query(query, text, options) pg_plan_query(query, text, options, NULL, NULL)
#else
#define plan_query(query, text, options) pg_plan_query(query, text, options, NULL)
#endif

#if PG_VERSION_NUM >= 180000
#define run_executor_to_end(query) ExecutorRun(query, ForwardScanDirection, 0)
#define EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count
#define EXECUTOR_RUN_ARGUMENTS query, direction, count
#else
#define run_executor_to_end(query) ExecutorRun(query, ForwardScanDirection, 0, true)
#define EXECUTOR_RUN_PARAMETERS                                                                \
	QueryDesc *query, ScanDirection direction, uint64 count, bool once
#define EXECUTOR_RUN_ARGUMENTS query, direction, count, once
#endif

/* The sum of two numerics, or NULL if it overflows. */
#if PG_VERSION_NUM >= 190000
#define numeric_add_or_null(a, b)                                                              \
	numeric_add_safe(a, b, (Node *) &(ErrorSaveContext){.type = T_ErrorSaveContext})
#else
#define numeric_add_or_null(a, b) numeric_add_opt_error(a, b, &(bool){false})
#endif

#if PG_VERSION_NUM >= 190000
#define domain_has_constraints(type) DomainHasConstraints(type, &(bool){false})
#else
#define domain_has_constraints(type) DomainHasConstraints(type)
#endif

/* Intervals can be infinite from 17. */
#if PG_VERSION_NUM >= 170000
#define interval_is_infinite(interval) INTERVAL_NOT_FINITE(interval)
#else
#define interval_is_infinite(interval) false
#endif

#endif
