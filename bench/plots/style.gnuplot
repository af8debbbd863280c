# What the plots share.  The background is clear, and every colour is a middle tone that can be
# read on a white page and on a black one.
ink = "#767c85"
other = "#c9711a"
ours = "#2f81f7"
terminal = 'svg font "Helvetica,Arial,sans-serif,14" noenhanced'

set datafile separator tab
set datafile columnheaders
set border 3 linecolor rgb ink
set tics nomirror out textcolor rgb ink
set key textcolor rgb ink
set title textcolor rgb ink font ",16"
set xlabel textcolor rgb ink
set ylabel textcolor rgb ink
set style line 100 linecolor rgb "#b0767c85" linewidth 1
