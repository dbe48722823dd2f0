Creator "x"
graph [
node [ id 1 label "a&amp;
b" ]
node [ id 2 label "c" g [ x 1 ] ]
edge [ source 1 target 2 value 3 ]
]
