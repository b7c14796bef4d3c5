from orof.cli import main

main()
