import gaitbelt_fw.board

gaitbelt_fw.board.main()
