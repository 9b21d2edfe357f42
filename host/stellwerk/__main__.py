from stellwerk_cli import main

main()
