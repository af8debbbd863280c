#!/usr/bin/env bash
#
# The method `exact` against Zhong et al.'s algorithms as published.
source "$(dirname "$0")/../lib.sh"

table zhong "A window of ten basic windows of 10000 values" "Distinct values" Algorithm KB \
	"ms a slide"
program zhong 100 | sed 's/^/100\t/' | rows
program zhong 1000 | sed 's/^/1000\t/' | rows
program zhong $((1 << 62)) | sed 's/^/100000\t/' | rows
